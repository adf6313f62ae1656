package org.masqroute.internal.server.drop;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;

/**
 * The envelope at the top of a file in the drop folder; the message follows an empty line. The
 * first line repeats the file's own random name, so no other file can pass for a dropped mail by
 * being linked or moved there. Addresses may lack a domain, which only the server knows.
 *
 * @param returned the value of RET
 * @param envelopeId the value of ENVID, as xtext
 * @param size the length of the message, by which a file that was cut short is known
 */
public record DropHeader(
    String sender,
    List<DroppedRecipient> recipients,
    @Nullable String returned,
    @Nullable String envelopeId,
    long size) {
  private static final String FORMAT = "masqroute-drop 1 ";
  private static final int MAX_BYTES = 4 << 20;

  /** An address with the values of its NOTIFY and ORCPT parameters; empty where there is none. */
  public record DroppedRecipient(String address, String notifyOn, String orcpt) {}

  /** The file is not a whole mail that {@code sendmail} wrote. The message never quotes it. */
  static final class Malformed extends IOException {
    private static final long serialVersionUID = 1L;

    Malformed(String message) {
      super(message);
    }
  }

  byte[] toBytes(String name) throws IOException {
    StringBuilder text = new StringBuilder(FORMAT + name + "\n");
    line(text, "size", Long.toString(size));
    line(text, "from", sender);
    for (DroppedRecipient recipient : recipients) {
      line(text, "to", recipient.address(), recipient.notifyOn(), recipient.orcpt());
    }
    if (returned != null) {
      line(text, "ret", returned);
    }
    if (envelopeId != null) {
      line(text, "envid", envelopeId);
    }
    byte[] bytes = text.append('\n').toString().getBytes(UTF_8);
    if (bytes.length > MAX_BYTES) {
      throw new IOException("the mail has too many recipients");
    }
    return bytes;
  }

  private static void line(StringBuilder text, String key, String... values) {
    text.append(key);
    for (String value : values) {
      text.append('\t').append(Text.withoutControls(value));
    }
    text.append('\n');
  }

  /** Reads up to the message. */
  static DropHeader read(InputStream in, String name) throws IOException {
    byte[] first = (FORMAT + name + "\n").getBytes(UTF_8);
    if (!Arrays.equals(first, in.readNBytes(first.length))) {
      throw new Malformed("it is not a mail that sendmail left under this name");
    }
    Map<String, String> values = new HashMap<>();
    List<DroppedRecipient> recipients = new ArrayList<>();
    for (String line : upToEmptyLine(in).split("\n")) {
      String[] words = line.split("\t", -1);
      if (words.length == 4 && words[0].equals("to")) {
        recipients.add(new DroppedRecipient(words[1], words[2], words[3]));
      } else if (words.length != 2
          || !List.of("size", "from", "ret", "envid").contains(words[0])
          || values.put(words[0], words[1]) != null) {
        throw damaged();
      }
    }
    String sender = values.get("from");
    String size = values.getOrDefault("size", "");
    if (sender == null || recipients.isEmpty() || !size.matches("[0-9]{1,18}")) {
      throw damaged();
    }
    return new DropHeader(
        sender, recipients, values.get("ret"), values.get("envid"), Long.parseLong(size));
  }

  private static String upToEmptyLine(InputStream in) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int last = '\n';
    for (int b; (b = in.read()) != '\n' || last != '\n'; last = b) {
      if (b < 0 || (b < ' ' && b != '\t' && b != '\n') || bytes.size() > MAX_BYTES) {
        throw damaged();
      }
      bytes.write(b);
    }
    return bytes.toString(UTF_8);
  }

  private static Malformed damaged() {
    return new Malformed("its envelope is damaged or cut short");
  }
}
