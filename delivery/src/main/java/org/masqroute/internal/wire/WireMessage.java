package org.masqroute.internal.wire;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.StaleSignatures;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Verdict;

/**
 * A message as one SMTP peer gets it. Bytes change only where that peer cannot take them or a line
 * is longer than SMTP allows, and the signature is made last, over exactly what {@link #writeTo}
 * writes. A large body is never held in memory: it is read again for each step.
 */
public final class WireMessage {
  private final byte[] head;
  private final Body body;
  private final List<String> changes;
  private final boolean eightBit;
  private final boolean utf8Headers;

  /** This message cannot go to this peer now; the verdict is for all its recipients. */
  public static final class Unsendable extends Exception {
    private static final long serialVersionUID = 1L;

    private final transient Verdict verdict;

    Unsendable(Verdict verdict) {
      super(verdict.reason());
      this.verdict = verdict;
    }

    public Verdict verdict() {
      return verdict;
    }
  }

  private WireMessage(HeaderBlock headers, Body body, boolean peer8BitMime, List<String> changes)
      throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(1024);
    Lines.copy(headers, bytes, Lines.End.CRLF);
    this.head = bytes.toByteArray();
    this.body = body;
    this.changes = List.copyOf(changes);
    // Other 8-bit fields have been encoded.
    this.utf8Headers = Charsets.hasEightBit(head, 0, head.length);
    this.eightBit = peer8BitMime && (body.eightBit() || utf8Headers);
  }

  /**
   * Fits a message to a peer and signs it.
   *
   * @throws IOException if the message cannot be read
   */
  public static WireMessage prepare(
      Message message, boolean peer8BitMime, boolean peerSmtpUtf8, @Nullable DkimSigner signer)
      throws IOException, Unsendable {
    List<String> changes = new ArrayList<>();
    HeaderBlock headers = message.headers();
    Body body = Body.of(message, signer != null);
    boolean toSevenBit = body.eightBit() && !peer8BitMime;

    if (toSevenBit || (body.hasLongLine() && !isSigned(encoded(headers, peerSmtpUtf8)))) {
      try {
        MimeRecoder recoder = MimeRecoder.plan(message, toSevenBit);
        if (toSevenBit || recoder.changesBody()) {
          body = Body.measure(recoder::writeBody, signer != null);
          headers = StaleSignatures.removeAll(recoder.headers());
          changes.add("body re-encoded");
        }
      } catch (MimeRecoder.Impossible e) {
        if (toSevenBit) {
          throw unconvertible(String.valueOf(e.getMessage()));
        }
        // Many servers take long lines, so this one is left to judge.
      }
      if (toSevenBit && body.eightBit()) {
        throw unconvertible("a MIME boundary is not ASCII");
      }
    }
    HeaderBlock encoded = encoded(headers, peerSmtpUtf8);
    if (encoded != headers) {
      changes.add("headers encoded");
    }
    headers = isSigned(encoded) ? encoded : LongHeaders.fold(encoded);
    if (headers != encoded) {
      changes.add("long header folded");
    }
    if (StaleSignatures.count(headers) < StaleSignatures.count(message.headers())) {
      changes.add(StaleSignatures.REMOVED);
    }
    if (signer != null) {
      headers = signer.sign(headers, body);
      changes.add(DkimSigner.SIGNATURE_ADDED);
    }
    return new WireMessage(headers, body, peer8BitMime, changes);
  }

  private static HeaderBlock encoded(HeaderBlock headers, boolean peerSmtpUtf8) {
    return StaleSignatures.remove(
        headers, peerSmtpUtf8 ? AsciiHeaders.exceptUtf8(headers) : AsciiHeaders.of(headers));
  }

  private static boolean isSigned(HeaderBlock headers) {
    return headers.first("DKIM-Signature") != null
        || headers.first("ARC-Message-Signature") != null;
  }

  private static Unsendable unconvertible(String cause) {
    return new Unsendable(
        Verdict.failed(
            "5.6.3", "the server takes no 8-bit mail, and this one cannot be converted: " + cause));
  }

  /** What was changed for this peer, in short phrases for the log. */
  public List<String> changes() {
    return changes;
  }

  /** The number of bytes that {@link #writeTo} writes. */
  public long size() {
    return head.length + body.size();
  }

  /** Whether MAIL needs {@code BODY=8BITMIME}. */
  public boolean eightBit() {
    return eightBit;
  }

  /** Whether MAIL needs {@code SMTPUTF8} for the headers' sake. */
  public boolean utf8Headers() {
    return utf8Headers;
  }

  /**
   * Writes the message. Every line ends in CRLF, the last one too; dots are not stuffed, and the
   * stream is not flushed. After an exception the message is incomplete and must not be ended.
   */
  public void writeTo(OutputStream out) throws IOException {
    out.write(head);
    body.writeTo(out);
  }
}
