package org.masqroute.internal.route.rewrite;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Mailbox;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.mail.UnquotedNames;
import org.masqroute.internal.route.condition.Reason;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.HostSettings;

/**
 * A route's rewriting of the envelope sender and of headers. Only the characters that a rule
 * replaces change; the null sender stays null unless a map names it.
 */
public final class Rewriting {
  /** What {@code Sender} takes from the rewritten return path. */
  public enum SenderFollows {
    NOTHING,
    ADDRESS,
    DOMAIN
  }

  /** The text from {@code start} to {@code end} is to become {@code text}. */
  private record Edit(int start, int end, String text) {}

  private final Dialect dialect;
  private final HostSettings hostSettings;
  private final AddressRule envelope;
  private final Map<String, AddressRule> headerRules;
  private final SenderFollows senderFollows;
  private final Location senderLocation;
  private final HeaderEdits headerEdits;

  /** The keys of {@code headerRules} are header names in lower case. */
  Rewriting(
      Dialect dialect,
      HostSettings hostSettings,
      AddressRule envelope,
      Map<String, AddressRule> headerRules,
      SenderFollows senderFollows,
      Location senderLocation,
      HeaderEdits headerEdits) {
    this.headerEdits = headerEdits;
    this.dialect = dialect;
    this.hostSettings = hostSettings;
    this.envelope = envelope;
    this.headerRules = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    this.headerRules.putAll(headerRules);
    this.senderFollows = senderFollows;
    this.senderLocation = senderLocation;
  }

  public static Rewriting none(HostSettings hostSettings, Location location) {
    return new Rewriting(
        Dialect.V1,
        hostSettings,
        AddressRule.NONE,
        Map.of(),
        SenderFollows.NOTHING,
        location,
        HeaderEdits.NONE);
  }

  public Dialect dialect() {
    return dialect;
  }

  public SenderFollows senderFollows() {
    return senderFollows;
  }

  public HeaderEdits headerEdits() {
    return headerEdits;
  }

  /** The envelope's rule, then those of the headers. */
  public List<AddressRule> rules() {
    List<AddressRule> rules = new ArrayList<>(List.of(envelope));
    rules.addAll(headerRules.values());
    return rules;
  }

  public Address qualified(Address sender) {
    return Submission.qualified(sender, hostSettings.hostName());
  }

  public Address sender(Address original, @Nullable List<Change> changes) {
    Address sender = qualified(original);
    AddressRule.Match match =
        sender.isNull() ? envelope.nullSenderMatch() : lookUp(envelope, sender);
    if (sender.isNull() ? match == null : envelope.isEmpty()) {
      if (changes != null) {
        changes.add(Change.ofAddress(Change.ENVELOPE, sender.toString(), sender.toString(), null));
      }
      return sender;
    }
    String ownDomain = sender.isNull() ? hostSettings.hostName() : sender.domain();
    String domain = envelope.domain() == null ? ownDomain : envelope.domain().name();
    Address result = new Address(sender.local(), domain);
    if (match != null) {
      Replacement replacement = Replacement.parse(match.matched().replacement());
      result =
          replacement.isDomainOnly()
              ? new Address(sender.local(), replacement.address().domain())
              : Submission.qualified(replacement.address(), domain);
    }
    if (changes != null) {
      changes.add(
          Change.ofAddress(
              Change.ENVELOPE,
              sender.toString(),
              result.toString(),
              reason(envelope, match, sender)));
    }
    return result;
  }

  private AddressRule.@Nullable Match lookUp(AddressRule rule, Address address) {
    return rule.maps().isEmpty() || isExempt(address)
        ? null
        : rule.firstMatch(new NormalizedAddress(address));
  }

  private boolean isExempt(Address address) {
    return dialect == Dialect.V1 && !hostSettings.isLocal(address);
  }

  private Reason reason(AddressRule rule, AddressRule.@Nullable Match match, Address address) {
    if (match != null) {
      return match.reason();
    } else if (rule.domain() != null) {
      return new Reason(rule.domain().location(), rule.domain().key());
    }
    AddressRule.NamedMap map = rule.maps().get(0);
    return new Reason(
        map.location(),
        isExempt(address)
            ? map.key()
                + " is not asked: in dialect 1.0 only addresses in local_hosts are rewritten"
            : map.key() + " has no entry for " + Text.quoted(address.plainLocal()));
  }

  public HeaderBlock headers(
      HeaderBlock headers, Address returnPath, @Nullable List<Change> changes) {
    List<HeaderBlock.Field> fields = headers.fields();
    List<HeaderBlock.Field> rewritten = null;
    for (int i = 0; i < fields.size(); i++) {
      HeaderBlock.Field field = rewrite(fields.get(i), returnPath, changes);
      if (field != null && !field.equals(fields.get(i))) {
        rewritten = rewritten == null ? new ArrayList<>(fields) : rewritten;
        rewritten.set(i, field);
      }
    }
    return headerEdits.apply(rewritten == null ? headers : headers.withFields(rewritten), changes);
  }

  private HeaderBlock.@Nullable Field rewrite(
      HeaderBlock.Field field, Address returnPath, @Nullable List<Change> changes) {
    AddressRule rule = headerRules.get(field.name());
    if (senderFollows != SenderFollows.NOTHING && field.is("Sender") && !returnPath.isNull()) {
      if (senderFollows == SenderFollows.ADDRESS) {
        return replaceValue(field, returnPath.inHeader(), changes);
      }
      rule =
          new AddressRule(
              List.of(),
              new AddressRule.NewDomain(
                  "expand_h_sender_domain", returnPath.domain(), senderLocation));
    }
    return rule == null || rule.isEmpty() ? null : applyRule(field, rule, changes);
  }

  private HeaderBlock.Field replaceValue(
      HeaderBlock.Field field, String value, @Nullable List<Change> changes) {
    if (changes != null) {
      changes.add(
          Change.ofAddress(
              field.name(),
              field.value(),
              value,
              new Reason(
                  senderLocation,
                  "expand_h_sender_address"
                      + (senderLocation.line() == 0 ? " is on by default" : ""))));
    }
    if (field.value().equals(value)) {
      return field;
    }
    String raw = new String(field.raw(), ISO_8859_1);
    int end = raw.length();
    while (raw.charAt(end - 1) == '\r' || raw.charAt(end - 1) == '\n') {
      end--;
    }
    return fieldOf(
        raw.substring(0, raw.indexOf(':') + 1) + " " + toBytes(value) + raw.substring(end));
  }

  private HeaderBlock.@Nullable Field applyRule(
      HeaderBlock.Field field, AddressRule rule, @Nullable List<Change> changes) {
    // One char a byte, so that bytes in any charset, or in none, come out as they went in.
    String raw = new String(field.raw(), ISO_8859_1);
    int valueStart = raw.indexOf(':') + 1;
    String value = raw.substring(valueStart);
    String masked = UnquotedNames.masked(field.name(), value);
    AddressList list = AddressList.parse(masked);
    if (list == null || list.hasGroups()) {
      if (changes != null) {
        Location location = reason(rule, null, Address.NULL).location();
        String why = list == null ? "the header cannot be parsed" : "the header holds a group";
        changes.add(
            Change.ofAddress(
                field.name(),
                field.value(),
                field.value(),
                new Reason(location, "not applied: " + why)));
      }
      return null;
    }
    StringBuilder out = new StringBuilder(raw.length() + 32).append(raw, 0, valueStart);
    int done = 0;
    for (Mailbox mailbox : list.mailboxes()) {
      if (mailbox.address().isNull()) {
        continue;
      }
      Address address =
          new Address(toText(mailbox.address().local()), toText(mailbox.address().domain()));
      AddressRule.Match match = lookUp(rule, address);
      Edit edit = edit(mailbox, rule, match);
      String before = value.substring(mailbox.start(), mailbox.end());
      String after = edit == null ? before : edited(value, masked, mailbox, edit);
      out.append(value, done, mailbox.start()).append(after);
      done = mailbox.end();
      if (changes != null) {

        changes.add(
            Change.ofAddress(
                field.name(), unfolded(before), unfolded(after), reason(rule, match, address)));
      }
    }
    return fieldOf(out.append(value, done, value.length()).toString());
  }

  /** The mailbox after the edit. A name that stays gets the quotes that it lacked. */
  private static String edited(String value, String masked, Mailbox mailbox, Edit edit) {
    String head = value.substring(mailbox.start(), edit.start());
    if (!masked.startsWith(head, mailbox.start())) {
      int angle = value.lastIndexOf('<', mailbox.addressStart());
      head =
          UnquotedNames.quoted(value.substring(mailbox.start(), angle))
              + " "
              + value.substring(angle, edit.start());
    }
    return head + toBytes(edit.text()) + value.substring(edit.end(), mailbox.end());
  }

  private @Nullable Edit edit(
      Mailbox mailbox, AddressRule rule, AddressRule.@Nullable Match match) {
    if (match == null) {
      return rule.domain() == null ? null : newDomain(mailbox, rule.domain().name());
    }
    Replacement replacement = Replacement.parse(match.matched().replacement());
    if (replacement.isDomainOnly()) {
      return newDomain(mailbox, replacement.address().domain());
    } else if (dialect == Dialect.CLASSIC) {
      return new Edit(mailbox.start(), mailbox.end(), replacement.inHeader());
    } else if (mailbox.start() == mailbox.addressStart()) {
      // In "root (Cron Daemon)" the comment is the name.
      return new Edit(
          mailbox.start(),
          replacement.hasName() ? mailbox.end() : mailbox.addressEnd(),
          replacement.inHeader());
    }
    return new Edit(mailbox.addressStart(), mailbox.addressEnd(), replacement.address().toString());
  }

  private static Edit newDomain(Mailbox mailbox, String domain) {
    return new Edit(
        mailbox.domainStart(),
        mailbox.addressEnd(),
        mailbox.address().domain().isEmpty() ? "@" + domain : domain);
  }

  private static HeaderBlock.Field fieldOf(String bytes) {
    return HeaderBlock.Field.of(bytes.getBytes(ISO_8859_1));
  }

  private static String toBytes(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  private static String toText(String bytes) {
    return new String(bytes.getBytes(ISO_8859_1), UTF_8);
  }

  private static String unfolded(String bytes) {
    return toText(bytes).replace("\r", "").replace("\n", "");
  }
}
