package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A message's header fields, immutable and byte for byte as they were read, except that CR CR LF
 * has become CRLF.
 */
public final class HeaderBlock {
  /** The largest header block that is read. */
  public static final int MAX_BYTES = 1 << 20;

  public static final HeaderBlock EMPTY = new HeaderBlock(List.of(), 0, false);

  private static final int MAX_LINE = 998;

  private final List<Field> fields;
  private final long bodyOffset;
  private final boolean separator;

  HeaderBlock(List<Field> fields, long bodyOffset, boolean separator) {
    this.fields = List.copyOf(fields);
    this.bodyOffset = bodyOffset;
    this.separator = separator;
  }

  /**
   * Reads up to the empty line, or to the first line that is no header. Lines may end in CRLF, LF
   * or CR. The stream may be read beyond that point, and is left open.
   *
   * @throws TooLarge past {@link #MAX_BYTES}
   */
  public static HeaderBlock read(InputStream in) throws IOException {
    return new HeaderReader(in).read();
  }

  /** Where the body began in the stream that was read, whatever has been changed since. */
  public long bodyOffset() {
    return bodyOffset;
  }

  /** Whether an empty line ended the block. */
  public boolean hasSeparator() {
    return separator;
  }

  public List<Field> fields() {
    return fields;
  }

  /** The first field of that name, in any case. */
  public @Nullable Field first(String name) {
    for (Field field : fields) {
      if (field.is(name)) {
        return field;
      }
    }
    return null;
  }

  public HeaderBlock withFields(List<Field> others) {
    return new HeaderBlock(others, bodyOffset, separator);
  }

  /** The block without any field of that name; this very block if it has none. */
  public HeaderBlock without(String name) {
    List<Field> kept = new ArrayList<>(fields.size());
    for (Field field : fields) {
      if (!field.is(name)) {
        kept.add(field);
      }
    }
    return kept.size() == fields.size() ? this : withFields(kept);
  }

  /** The block with one more field on top. A line break in the value can only fold that field. */
  public HeaderBlock prepend(String name, String value) {
    return with(0, name, value);
  }

  /** The same, with the field at the bottom. */
  public HeaderBlock append(String name, String value) {
    return with(fields.size(), name, value);
  }

  /** True if the text can be the name of a field. */
  public static boolean isName(String text) {
    return !text.isEmpty() && text.chars().allMatch(HeaderReader::isNameCharacter);
  }

  private HeaderBlock with(int position, String name, String value) {
    if (!isName(name)) {
      throw new IllegalArgumentException(Text.quoted(name) + " is not a header name");
    }
    StringBuilder text = new StringBuilder(name).append(':');
    boolean first = true;
    for (String line : value.split("[\r\n]")) {
      String clean = Text.oneLine(line);
      if (!clean.isBlank()) {
        text.append(first ? "" : lineEnd()).append(line.startsWith("\t") ? '\t' : ' ');
        appendFolded(text, clean.stripLeading(), first ? name.length() + 2 : 1);
        first = false;
      }
    }
    List<Field> all = new ArrayList<>(fields);
    all.add(position, Field.of(text.append(lineEnd()).toString().getBytes(UTF_8)));

    return withFields(all);
  }

  private void appendFolded(StringBuilder text, String line, int column) {
    int from = 0;
    while (line.length() - from + column > MAX_LINE) {
      int blank = line.lastIndexOf(' ', from + MAX_LINE - column);
      if (blank <= from || line.substring(from, blank).isBlank()) {
        break;
      }
      text.append(line, from, blank).append(lineEnd());
      from = blank;
    }
    text.append(line, from, line.length());
  }

  /** The fields, each with a line end, without the empty line after them. */
  public byte[] toBytes() {
    ByteArrayOutputStream out = new ByteArrayOutputStream(1024);
    for (Field field : fields) {
      out.writeBytes(field.raw);
      if (field.lineEnd().isEmpty()) {
        out.writeBytes(lineEnd().getBytes(US_ASCII));
      }
    }
    return out.toByteArray();
  }

  private String lineEnd() {
    String end = fields.isEmpty() ? "" : fields.get(0).lineEnd();
    return end.isEmpty() ? "\r\n" : end;
  }

  /**
   * The addresses in all fields of that name, members of groups included.
   *
   * @throws IllegalArgumentException if such a field is no address list, so that no recipient is
   *     passed over in silence
   */
  public List<Address> addresses(String name, String defaultDomain) {
    List<Address> found = new ArrayList<>();
    for (Field field : fields) {
      if (field.is(name)) {
        AddressList list = AddressList.parse(field.value());
        if (list == null) {
          throw new IllegalArgumentException(
              "the " + name + " header is not a list of addresses: " + Text.quoted(field.value()));
        }
        for (Mailbox mailbox : list.mailboxes()) {
          if (!mailbox.address().isNull()) {
            found.add(Address.parse(mailbox.address().toString(), defaultDomain));
          }
        }
      }
    }
    return found;
  }

  /** One header field with its folding and its line end. */
  public static final class Field {
    private final byte[] raw;
    private final int colon;
    private final String name;

    private Field(byte[] raw, int colon) {
      this.raw = raw;
      this.colon = colon;
      this.name = new String(raw, 0, colon, ISO_8859_1).strip();
    }

    public static Field of(byte[] raw) {
      for (int i = 1; i < raw.length; i++) {
        if (raw[i] == ':') {
          return new Field(raw.clone(), i);
        }
      }
      throw new IllegalArgumentException("a header field needs a name and a colon");
    }

    /** The name as it was written. */
    public String name() {
      return name;
    }

    public boolean is(String other) {
      return name.equalsIgnoreCase(other);
    }

    public byte[] raw() {
      return raw.clone();
    }

    /** What follows the colon: unfolded, trimmed, and read as UTF-8. */
    public String value() {
      String text = new String(raw, colon + 1, raw.length - colon - 1, UTF_8);
      return text.replace("\r", "").replace("\n", "").strip();
    }

    private String lineEnd() {
      int last = raw.length - 1;
      if (raw[last] == '\n') {
        return raw[last - 1] == '\r' ? "\r\n" : "\n";
      }
      return raw[last] == '\r' ? "\r" : "";
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Field that && Arrays.equals(raw, that.raw);
    }

    @Override
    public int hashCode() {
      return Arrays.hashCode(raw);
    }

    @Override
    public String toString() {
      return name + ": " + Text.oneLine(value());
    }
  }

  /** The header block is past the limit. */
  public static final class TooLarge extends IOException {
    private static final long serialVersionUID = 1L;

    public TooLarge() {
      super("the header block is larger than the limit of 1 MiB");
    }
  }
}
