package org.masqroute.internal.wire;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.StaleSignatures;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Verdict;

/**
 * A message as one SMTP peer gets it. Bytes change only where that peer cannot take them, and the
 * signature is made last, over exactly what {@link #writeTo} writes. A large body is never held in
 * memory: it is read again for each step.
 */
public final class WireMessage {
  private final byte[] head;
  private final Body body;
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

  private WireMessage(HeaderBlock headers, Body body, boolean peer8BitMime) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(1024);
    Lines.copy(headers, bytes, Lines.End.CRLF);
    this.head = bytes.toByteArray();
    this.body = body;
    boolean rawHeaders = Charsets.hasEightBit(head, 0, head.length);
    this.eightBit = peer8BitMime && (body.eightBit() || rawHeaders);
    this.utf8Headers =
        rawHeaders && headers.fields().stream().anyMatch(field -> Charsets.isUtf8Text(field.raw()));
  }

  /**
   * Fits a message to a peer and signs it.
   *
   * @throws IOException if the message cannot be read
   */
  public static WireMessage prepare(
      Message message, boolean peer8BitMime, boolean peerSmtpUtf8, @Nullable DkimSigner signer)
      throws IOException, Unsendable {
    HeaderBlock headers = message.headers();
    Body body = Body.of(message);
    if (body.eightBit() && !peer8BitMime) {
      try {
        SevenBitMime converted = SevenBitMime.plan(message);
        headers = StaleSignatures.removeAll(converted.headers());
        body = Body.measure(converted::writeBody);
      } catch (SevenBitMime.Impossible e) {
        throw unconvertible(String.valueOf(e.getMessage()));
      }
      if (body.eightBit()) {
        throw unconvertible("a MIME boundary is not ASCII");
      }
    }
    if (!peerSmtpUtf8) {
      headers = StaleSignatures.remove(headers, AsciiHeaders.of(headers));
    }
    if (signer != null) {
      headers = signer.sign(headers, body);
    }
    return new WireMessage(headers, body, peer8BitMime);
  }

  private static Unsendable unconvertible(String cause) {
    return new Unsendable(
        Verdict.failed(
            "5.6.3", "the server takes no 8-bit mail, and this one cannot be converted: " + cause));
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
