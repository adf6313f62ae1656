package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.HeaderBlock.Field;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;

/**
 * Re-encodes the parts of a body that a server could refuse: those with a line of more than 998
 * bytes, and for a server without 8BITMIME those with 8-bit bytes. Text becomes quoted-printable
 * and the rest base64; all other parts stay byte for byte. A part's header must name the encoding
 * before its content has been seen, so a first reading finds those parts and a second one writes.
 */
final class MimeRecoder {
  private static final int MAX_DEPTH = 100;
  private static final String TYPE = "Content-Type";
  private static final String ENCODING = "Content-Transfer-Encoding";
  private static final Set<String> UNENCODED =
      Set.of("", "7bit", "8bit", "binary", "7-bit", "8-bit", "8bits");

  private final Message message;
  private final boolean sevenBit;
  private boolean changesBody;

  // By the number of the part, counted in reading order from the message itself, which is 0.
  private final BitSet eightBit = new BitSet();
  private final BitSet longLines = new BitSet();
  private final BitSet notUtf8 = new BitSet();

  /** The message's structure forbids the conversion. */
  static final class Impossible extends IOException {
    private static final long serialVersionUID = 1L;

    Impossible(String cause) {
      super(cause);
    }
  }

  /** What the headers of a part say about its content. */
  private record Part(
      HeaderBlock headers, int number, String type, String boundary, String encoding) {
    static Part of(HeaderBlock headers, int number, boolean inDigest) {
      MimeValue value = MimeValue.of(headers, TYPE);
      String implied = inDigest ? "message/rfc822" : "text/plain";
      String boundary = value.parameter("boundary");
      return new Part(
          headers,
          number,
          value.word().isEmpty() ? implied : value.word(),
          boundary == null ? "" : boundary.trim(),
          MimeValue.of(headers, ENCODING).word());
    }

    boolean isMultipart() {
      return type.startsWith("multipart/") && !boundary.isEmpty();
    }

    boolean isMessage() {
      return type.equals("message/rfc822") && UNENCODED.contains(encoding);
    }

    boolean isText() {
      return type.startsWith("text/") || type.startsWith("message/") || !type.contains("/");
    }
  }

  private MimeRecoder(Message message, boolean sevenBit) {
    this.message = message;
    this.sevenBit = sevenBit;
  }

  static MimeRecoder plan(Message message, boolean sevenBit) throws IOException {
    MimeRecoder plan = new MimeRecoder(message, sevenBit);
    plan.read(OutputStream.nullOutputStream(), true);
    return plan;
  }

  /** False if all that is wrong with the body lies in parts that must not or cannot be changed. */
  boolean changesBody() {
    return changesBody;
  }

  /** The message's own headers, saying how the body is encoded now. */
  HeaderBlock headers() {
    return relabelled(Part.of(message.headers(), 0, false), true);
  }

  void writeBody(OutputStream out) throws IOException {
    BufferedOutputStream buffered = new BufferedOutputStream(out);
    read(buffered, false);
    buffered.flush();
  }

  private void read(OutputStream out, boolean planning) throws IOException {
    try (InputStream in = message.body().open()) {
      new Reading(new MimeReader(in), out, planning)
          .content(Part.of(message.headers(), 0, false), 0);
    } catch (HeaderBlock.TooLarge e) {
      throw new Impossible("the header of a MIME part is past the limit of 1 MiB");
    }
  }

  private HeaderBlock relabelled(Part part, boolean wholeMessage) {
    HeaderBlock headers = part.headers();
    if (part.isMultipart() || part.isMessage()) {
      boolean wide =
          sevenBit && (part.encoding().equals("8bit") || part.encoding().equals("binary"));
      return wide ? with(headers, ENCODING, "7bit") : headers;
    }
    if (!isRecoded(part) || !UNENCODED.contains(part.encoding())) {
      return headers;
    }
    if (wholeMessage && headers.first("MIME-Version") == null) {
      headers = with(headers, "MIME-Version", "1.0");
    }
    if (headers.first(TYPE) == null && eightBit.get(part.number())) {
      String charset = notUtf8.get(part.number()) ? "unknown-8bit" : "UTF-8";
      headers = with(headers, TYPE, "text/plain; charset=" + charset);
    }
    return with(headers, ENCODING, part.isText() ? "quoted-printable" : "base64");
  }

  private boolean isRecoded(Part part) {
    return eightBit.get(part.number()) || longLines.get(part.number());
  }

  /** Replaces a field where it stands, or adds it at the end. */
  private static HeaderBlock with(HeaderBlock headers, String name, String value) {
    Field old = headers.first(name);
    List<Field> fields = new ArrayList<>(headers.without(name).fields());
    fields.add(
        old == null ? fields.size() : headers.fields().indexOf(old),
        Field.of((name + ": " + value + "\r\n").getBytes(US_ASCII)));
    return headers.withFields(fields);
  }

  /** One pass over the body. */
  private final class Reading {
    private final MimeReader in;
    private final OutputStream out;
    private final boolean planning;
    private int parts;
    private boolean inSignedPart;

    Reading(MimeReader in, OutputStream out, boolean planning) {
      this.in = in;
      this.out = out;
      this.planning = planning;
    }

    void content(Part part, int depth) throws IOException {
      if (depth > MAX_DEPTH) {
        throw new Impossible("its parts are nested more than " + MAX_DEPTH + " deep");
      } else if (part.isMultipart()) {
        boolean outer = inSignedPart;
        // A long line is better than a broken signature, but not in a report: that would be refused
        // too.
        inSignedPart |=
            part.type().equals("multipart/signed")
                && !MimeValue.of(message.headers(), TYPE).word().equals("multipart/report");
        multipart(part, depth);
        inSignedPart = outer;
      } else if (part.isMessage()) {
        nested(true, false, depth);
      } else if (planning) {
        inspect(part);
      } else {
        copy(encoder(part));
      }
    }

    private void multipart(Part part, int depth) throws IOException {
      // The text before and after the parts has no header that could name an encoding.
      in.enter(part.boundary());
      copyFiller();
      while (in.atNextPart()) {
        copyLine();
        nested(false, part.type().equals("multipart/digest"), depth);
      }
      if (in.atClose()) {
        copyLine();
      }
      in.leave();
      copyFiller();
    }

    private void copyFiller() throws IOException {
      if (planning) {
        changesBody |= inspect(-1) && !inSignedPart;
      } else {
        copy(
            inSignedPart && !sevenBit
                ? TransferEncoder.unchanged(out)
                : TransferEncoder.filler(out, sevenBit));
      }
    }

    private void nested(boolean wholeMessage, boolean inDigest, int depth) throws IOException {
      Part part = Part.of(in.readHeaders(), ++parts, inDigest);
      if (planning) {
        changesBody |= !inSignedPart && LongHeaders.fold(part.headers()) != part.headers();
      } else {
        HeaderBlock headers = relabelled(part, wholeMessage);
        headers = sevenBit ? AsciiHeaders.of(headers) : headers;
        headers = inSignedPart ? headers : LongHeaders.fold(headers);
        Lines.copy(new ByteArrayInputStream(headers.toBytes()), out, Lines.End.CRLF);
        if (headers.hasSeparator() || isRecoded(part)) {
          Lines.End.CRLF.writeTo(out);
        }
      }
      content(part, depth + 1);
    }

    private void inspect(Part part) throws IOException {
      boolean known =
          UNENCODED.contains(part.encoding())
              || part.encoding().equals("base64")
              || part.encoding().equals("quoted-printable");
      if (inspect(part.number()) && known && !inSignedPart) {
        longLines.set(part.number());
        changesBody = true;
      }
    }

    /** Notes the 8-bit bytes of the part with this number, if any. True if it has a long line. */
    private boolean inspect(int number) throws IOException {
      boolean longLine = false;
      for (; in.atContent(); in.advance()) {
        Lines line = in.line();
        longLine |= line.length() > Lines.MAX_LENGTH;
        if (sevenBit && number >= 0 && Charsets.hasEightBit(line.bytes(), 0, line.length())) {
          eightBit.set(number);
          // A piece of a long line may begin or end inside a character, and proves nothing.
          if (line.startsLine() && line.endsLine() && !notUtf8.get(number)) {
            notUtf8.set(number, !Charsets.isUtf8Text(Arrays.copyOf(line.bytes(), line.length())));
          }
        }
      }
      return longLine;
    }

    private TransferEncoder encoder(Part part) throws Impossible {
      if (!isRecoded(part)) {
        return TransferEncoder.unchanged(out);
      }
      if (UNENCODED.contains(part.encoding())) {
        return part.isText() ? TransferEncoder.quotedPrintable(out) : TransferEncoder.base64(out);
      }
      return switch (part.encoding()) {
        case "quoted-printable" ->
            TransferEncoder.mendingQuotedPrintable(out, longLines.get(part.number()));
        case "base64" -> TransferEncoder.mendingBase64(out, longLines.get(part.number()));
        default ->
            throw new Impossible("a part has the unknown encoding " + Text.quoted(part.encoding()));
      };
    }

    private void copy(TransferEncoder encoder) throws IOException {
      for (; in.atContent(); in.advance()) {
        encoder.write(in.line());
      }
      encoder.finish(!in.atEnd());
    }

    private void copyLine() throws IOException {
      in.line().writeTo(out, Lines.End.CRLF);
      in.advance();
    }
  }
}
