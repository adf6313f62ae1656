package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Records how often a mail has been handed to a program for local mail, which may hand it back to
 * us under a new sender. Each time adds a mark to a header. The program also gets the marks in a
 * variable, so that our {@code sendmail} can put them on a mail that the program writes anew.
 */
public final class LoopMarks {
  public static final String HEADER = "X-Masqroute-Loop";
  public static final String VARIABLE = "MASQROUTE_LOOP";

  // A filter may send a mail on to the same name once, with good reason.
  private static final int MAX_FOR_ONE_RECIPIENT = 2;
  private static final int MAX_IN_ALL = 5;
  private static final String REPORT = "-report";
  private static final Pattern MARK = Pattern.compile("[0-9a-f]{8}(" + REPORT + ")?");

  private final List<String> marks;

  private LoopMarks(List<String> marks) {
    this.marks = marks;
  }

  public static LoopMarks of(HeaderBlock headers) {
    HeaderBlock.Field field = headers.first(HEADER);
    return parse(field == null ? "" : field.value());
  }

  private static LoopMarks parse(String text) {
    return new LoopMarks(
        MARK.matcher(text).results().limit(MAX_IN_ALL).map(MatchResult::group).toList());
  }

  /** The headers of a mail that a program submits, given its value of {@link #VARIABLE}. */
  public static HeaderBlock inherit(HeaderBlock headers, @Nullable String variable) {
    LoopMarks inherited = parse(variable == null ? "" : variable);
    return inherited.marks.isEmpty() ? headers : inherited.putInto(headers);
  }

  /** True if handing the mail to this recipient's program once more would keep a loop going. */
  public boolean isLoop(Address recipient) {
    String own = checksum(recipient);
    return marks.size() >= MAX_IN_ALL
        || marks.stream().filter(mark -> mark.startsWith(own)).count() >= MAX_FOR_ONE_RECIPIENT;
  }

  /** True if the mail once came from the null sender, and so must never cause a report. */
  public boolean wasReport() {
    return marks.stream().anyMatch(mark -> mark.endsWith(REPORT));
  }

  public LoopMarks plus(Address sender, Address recipient) {
    List<String> more = new ArrayList<>(marks);
    more.add(checksum(recipient) + (sender.isNull() ? REPORT : ""));
    return new LoopMarks(more);
  }

  public HeaderBlock putInto(HeaderBlock headers) {
    return headers.without(HEADER).append(HEADER, toString());
  }

  // Not the address itself, because the mail may leave a network whose names a route hides.
  private static String checksum(Address recipient) {
    byte[] name = recipient.toString().toLowerCase(Locale.ROOT).getBytes(UTF_8);
    return UUID.nameUUIDFromBytes(name).toString().substring(0, 8);
  }

  /** The value of the header and of the variable. */
  @Override
  public String toString() {
    return String.join(" ", marks);
  }
}
