package org.masqroute.internal.route.rewrite;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.james.mime4j.codec.EncoderUtil;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.pattern.Glob;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.CommandSecrets;
import org.masqroute.internal.route.condition.Reason;

/**
 * A route's {@code remove_headers} and {@code add_headers}.
 *
 * <p>Mail servers notice a loop by the number of {@code Received} headers. A route that removes
 * them therefore keeps their number in a header of its own, and fails the mail itself when that
 * number grows too large.
 */
public final class HeaderEdits {
  public static final String REMOVE = "remove_headers";
  public static final String ADD = "add_headers";
  static final HeaderEdits NONE = new HeaderEdits(List.of(), List.of());

  private static final String RECEIVED = "Received";
  private static final String HOPS = "Masqroute-Hops";
  private static final int MAX_HOPS = 30;
  private static final List<String> ESSENTIAL =
      List.of("From", "Date", "MIME-Version", "Content-Type", "Content-Transfer-Encoding");
  private static final Set<String> ADDRESS_HEADERS =
      Set.of(
          "from",
          "sender",
          "reply-to",
          "to",
          "cc",
          "mail-followup-to",
          "disposition-notification-to");
  // RFC 5322, 3.6.
  private static final Set<String> ONLY_ONCE =
      Set.of(
          "date",
          "from",
          "sender",
          "reply-to",
          "to",
          "cc",
          "message-id",
          "in-reply-to",
          "references",
          "subject");

  private record Removal(ListItem item, Glob pattern) {
    Reason reason() {
      return new Reason(item.location(), REMOVE + " " + Text.quoted(item.text()));
    }
  }

  private record Addition(ListItem item, String name, String value) {}

  private final List<Removal> removals;
  private final List<Addition> additions;

  private HeaderEdits(List<Removal> removals, List<Addition> additions) {
    this.removals = removals;
    this.additions = additions;
  }

  static HeaderEdits read(Settings settings) {
    Findings findings = settings.files().findings();
    HeaderEdits edits = new HeaderEdits(new ArrayList<>(), new ArrayList<>());
    settings.items(REMOVE).forEach(item -> edits.readRemoval(item, findings));
    settings.items(ADD).forEach(item -> edits.readAddition(item, findings));
    return edits;
  }

  private void readRemoval(ListItem item, Findings findings) {
    String text = item.text();
    // An item that can match nothing would let out what it was meant to hide.
    if (!HeaderBlock.isName(text)
        || text.startsWith("~")
        || text.chars().anyMatch(c -> ",/\"'".indexOf(c) >= 0)) {
      findings.error(
          item.location(),
          REMOVE
              + " takes header names or patterns such as X-*, without a colon and separated by semicolons, not "
              + Text.quoted(text));
      return;
    }
    Removal removal = new Removal(item, new Glob(lower(text)));
    removals.add(removal);
    ESSENTIAL.stream()
        .filter(name -> removal.pattern().matches(lower(name)))
        .findFirst()
        .ifPresent(
            name ->
                findings.warn(
                    item.location(),
                    Text.quoted(text)
                        + " removes "
                        + name
                        + ", without which mail may be refused or unreadable"));
  }

  private void readAddition(ListItem item, Findings findings) {
    String[] halves = item.text().split(":", 2);
    String name = halves[0].strip();
    if (halves.length < 2 || !HeaderBlock.isName(name) || halves[1].isBlank()) {
      // The item is not shown: an added header may carry a key for the provider.
      findings.error(
          item.location(),
          ADD
              + " takes items of the form Name: value; a semicolon ends an item, so a value cannot hold one");
    } else if (Stream.of("Bcc", "Resent-Bcc", HOPS).anyMatch(name::equalsIgnoreCase)) {
      findings.error(item.location(), ADD + " cannot add " + name);
    } else {
      try {
        additions.add(new Addition(item, name, encoded(name, halves[1].strip())));
      } catch (IllegalArgumentException e) {
        findings.error(item.location(), "the value of " + name + " is not a list of addresses");
      }
      if (ONLY_ONCE.contains(lower(name)) && removalOf(name) == null) {
        findings.warn(
            item.location(),
            "a mail may have only one " + name + " header; name it in " + REMOVE + " too");
      }
    }
  }

  private static String encoded(String name, String value) {
    if (Text.isAscii(value)) {
      return value;
    }
    return ADDRESS_HEADERS.contains(lower(name))
        ? Replacement.parse(value).inHeader()
        : EncoderUtil.encodeEncodedWord(
            value,
            EncoderUtil.Usage.TEXT_TOKEN,
            name.length() < 40 ? name.length() + 2 : 0,
            UTF_8,
            null);
  }

  /** The items of {@code remove_headers}, as they were written. */
  public List<String> removed() {
    return removals.stream().map(removal -> removal.item().text()).toList();
  }

  /** The items of {@code add_headers}, with secrets masked. */
  public List<String> added() {
    return additions.stream()
        .map(addition -> addition.name() + ": " + shownValue(addition))
        .toList();
  }

  private static String shownValue(Addition addition) {
    return CommandSecrets.namesSecret(addition.name()) ? Secret.MASK : addition.value();
  }

  /** The headers after both keys; the very same block if nothing changes. */
  HeaderBlock apply(HeaderBlock headers, @Nullable List<Change> changes) {
    HeaderBlock result = removals.isEmpty() ? headers : remove(headers, changes);
    for (Addition addition : additions) {
      result = result.append(addition.name(), addition.value());
      if (changes != null) {
        changes.add(
            Change.added(
                addition.name(),
                shownValue(addition),
                new Reason(addition.item().location(), ADD)));
      }
    }
    return result;
  }

  private HeaderBlock remove(HeaderBlock headers, @Nullable List<Change> changes) {
    Removal ofReceived = headers.first(RECEIVED) == null ? null : removalOf(RECEIVED);
    List<HeaderBlock.Field> kept = new ArrayList<>();
    for (HeaderBlock.Field field : headers.fields()) {
      // The count outlives every pattern, and gives way only to a new count.
      Removal removal = field.is(HOPS) ? ofReceived : removalOf(field.name());
      if (removal == null) {
        kept.add(field);
      } else if (changes != null) {
        changes.add(Change.removed(field, removal.reason()));
      }
    }
    HeaderBlock result =
        kept.size() == headers.fields().size() ? headers : headers.withFields(kept);
    if (ofReceived == null) {
      return result;
    }
    String hops = Long.toString(hops(headers));
    if (changes != null) {
      changes.add(
          Change.added(
              HOPS,
              hops,
              new Reason(
                  ofReceived.item().location(),
                  "counts the removed Received headers, so that a loop still ends")));
    }
    return result.append(HOPS, hops);
  }

  /** Why the mail must be failed as a loop; null if it need not, or if others can still count. */
  public @Nullable String loopIn(HeaderBlock headers) {
    return removalOf(RECEIVED) != null && hops(headers) > MAX_HOPS
        ? "mail loop: the mail has passed more than " + MAX_HOPS + " hosts"
        : null;
  }

  private static long hops(HeaderBlock headers) {
    return headers.fields().stream()
        .mapToLong(
            field ->
                field.is(RECEIVED)
                    ? 1
                    : field.is(HOPS) ? Math.max(0, Settings.positive(field.value())) : 0)
        .sum();
  }

  private @Nullable Removal removalOf(String name) {
    String lower = lower(name);
    for (Removal removal : removals) {
      if (removal.pattern().matches(lower)) {
        return removal;
      }
    }
    return null;
  }

  private static String lower(String text) {
    return text.toLowerCase(Locale.ROOT);
  }
}
