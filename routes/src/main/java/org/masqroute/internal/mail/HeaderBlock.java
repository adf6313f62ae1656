package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.RandomAccess;
import org.jspecify.annotations.Nullable;

/**
 * A message's header fields, immutable and byte for byte as they were read, except that CR CR LF
 * has become CRLF. The fields lie in one array, so a block of many short ones takes little more
 * memory than its bytes.
 */
public final class HeaderBlock {
  /** The largest header block that is read. */
  public static final int MAX_BYTES = 1 << 20;

  public static final HeaderBlock EMPTY = new HeaderBlock(new byte[0], new int[1], 0, false);

  private static final int MAX_LINE = 998;

  private final byte[] bytes;

  /** Where each field starts, and last where the block ends. */
  private final int[] starts;

  private final long bodyOffset;
  private final boolean separator;

  HeaderBlock(byte[] bytes, int[] starts, long bodyOffset, boolean separator) {
    this.bytes = bytes;
    this.starts = starts;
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
    return new Fields();
  }

  private final class Fields extends AbstractList<Field> implements RandomAccess {
    @Override
    public Field get(int index) {
      return new Field(bytes, starts[index], starts[index + 1]);
    }

    @Override
    public int size() {
      return starts.length - 1;
    }
  }

  /** The first field of that name, in any case. */
  public @Nullable Field first(String name) {
    for (int i = 0; i + 1 < starts.length; i++) {
      if (Field.isNamed(bytes, starts[i], name)) {
        return fields().get(i);
      }
    }
    return null;
  }

  public HeaderBlock withFields(List<Field> others) {
    int[] offsets = new int[others.size() + 1];
    int count = 0;
    for (Field field : others) {
      offsets[count + 1] = offsets[count] + field.end - field.start;
      count++;
    }
    ByteBuffer joined = ByteBuffer.allocate(offsets[count]);
    for (Field field : others) {
      joined.put(field.bytes, field.start, field.end - field.start);
    }
    return new HeaderBlock(joined.array(), offsets, bodyOffset, separator);
  }

  /** The block without any field of that name; this very block if it has none. */
  public HeaderBlock without(String name) {
    return first(name) == null
        ? this
        : withFields(fields().stream().filter(field -> !field.is(name)).toList());
  }

  /** The block with one more field on top. A line break in the value can only fold that field. */
  public HeaderBlock prepend(String name, String value) {
    return with(0, name, value);
  }

  /** The same, with the field at the bottom. */
  public HeaderBlock append(String name, String value) {
    return with(fields().size(), name, value);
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
      String clean = Text.withoutControls(line);
      if (!clean.isBlank()) {
        text.append(first ? "" : lineEnd()).append(line.startsWith("\t") ? '\t' : ' ');
        appendFolded(text, clean.stripLeading(), first ? name.length() + 2 : 1);
        first = false;
      }
    }
    List<Field> all = new ArrayList<>(fields());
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
    ByteArrayOutputStream out = new ByteArrayOutputStream(bytes.length + 2);
    for (Field field : fields()) {
      out.write(bytes, field.start, field.end - field.start);
      if (field.lineEnd().isEmpty()) {
        out.writeBytes(lineEnd().getBytes(US_ASCII));
      }
    }
    return out.toByteArray();
  }

  private String lineEnd() {
    String end = bytes.length == 0 ? "" : fields().get(0).lineEnd();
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
    for (Field field : fields()) {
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
    private final byte[] bytes;
    private final int start;
    private final int end;

    private Field(byte[] bytes, int start, int end) {
      this.bytes = bytes;
      this.start = start;
      this.end = end;
    }

    public static Field of(byte[] raw) {
      for (int i = 1; i < raw.length; i++) {
        if (raw[i] == ':') {
          return new Field(raw.clone(), 0, raw.length);
        }
      }
      throw new IllegalArgumentException("a header field needs a name and a colon");
    }

    /** The name as it was written. */
    public String name() {
      return new String(bytes, start, colon() - start, ISO_8859_1).strip();
    }

    public boolean is(String other) {
      return isNamed(bytes, start, other);
    }

    private static boolean isNamed(byte[] bytes, int start, String name) {
      int at = start;
      for (int i = 0; i < name.length(); i++, at++) {
        if (bytes[at] == ':'
            || Character.toLowerCase(bytes[at] & 0xff)
                != Character.toLowerCase((int) name.charAt(i))) {
          return false;
        }
      }
      while (bytes[at] == ' ' || bytes[at] == '\t') {
        at++;
      }
      return bytes[at] == ':';
    }

    private int colon() {
      int at = start + 1;
      while (bytes[at] != ':') {
        at++;
      }
      return at;
    }

    public byte[] raw() {
      return Arrays.copyOfRange(bytes, start, end);
    }

    /** What follows the colon: unfolded, trimmed, and read as UTF-8. */
    public String value() {
      int from = colon() + 1;
      return new String(bytes, from, end - from, UTF_8).replace("\r", "").replace("\n", "").strip();
    }

    private String lineEnd() {
      if (bytes[end - 1] == '\n') {
        return bytes[end - 2] == '\r' ? "\r\n" : "\n";
      }
      return bytes[end - 1] == '\r' ? "\r" : "";
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Field that
          && Arrays.equals(bytes, start, end, that.bytes, that.start, that.end);
    }

    @Override
    public int hashCode() {
      int hash = 1;
      for (int i = start; i < end; i++) {
        hash = 31 * hash + bytes[i];
      }
      return hash;
    }

    @Override
    public String toString() {
      return name() + ": " + Text.oneLine(value());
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
