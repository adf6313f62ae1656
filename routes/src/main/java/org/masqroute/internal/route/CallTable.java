package org.masqroute.internal.route;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.pattern.MatchedEntry;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.condition.Reason;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.rewrite.Rewriting;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.HostSettings;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.route.settings.SmtpSettings;

/** A first-match table of pipes. It counts as one route, and rewrites nothing. */
public final class CallTable extends Route {
  public record Rule(
      PatternList recipients,
      PatternList senders,
      PipeSettings pipe,
      boolean lastRoute,
      Location location) {}

  private final List<Rule> rules;

  public CallTable(
      String name,
      Location location,
      Fingerprint fingerprint,
      HostSettings hostSettings,
      List<Rule> rules) {
    super(name, location, fingerprint, Rewriting.none(hostSettings, location));
    this.rules = List.copyOf(rules);
  }

  List<Rule> rules() {
    return rules;
  }

  @Override
  public boolean accepts(Submission mail, Address recipient, @Nullable List<Reason> reasons) {
    return ruleFor(mail.sender(), recipient, reasons) != null;
  }

  private @Nullable Rule ruleFor(
      Address sender, Address recipient, @Nullable List<Reason> reasons) {
    NormalizedAddress from = normalized(sender);
    NormalizedAddress to = new NormalizedAddress(recipient);
    Rule otherSenders = null;
    for (Rule rule : rules) {
      MatchedEntry recipientEntry = rule.recipients().firstMatch(to);
      MatchedEntry senderEntry = recipientEntry == null ? null : rule.senders().firstMatch(from);
      if (recipientEntry != null && senderEntry != null) {
        if (reasons != null) {
          reasons.add(
              new Reason(
                  rule.location(),
                  "recipient "
                      + Text.quoted(recipientEntry.pattern())
                      + " and sender "
                      + Text.quoted(senderEntry.pattern())
                      + " match"));
        }
        return rule;
      } else if (recipientEntry != null && otherSenders == null) {
        otherSenders = rule;
      }
    }
    if (reasons != null) {
      reasons.add(
          otherSenders == null
              ? new Reason(location(), "no line matches the recipient " + recipient)
              : new Reason(
                  otherSenders.location(),
                  "the recipient matches, but sender "
                      + otherSenders.senders().summary()
                      + " does not match "
                      + (sender.isNull() ? "<>" : from.address())));
    }
    return null;
  }

  @Override
  public boolean allowsSender(Address sender) {
    NormalizedAddress from = normalized(sender);
    return rules.stream().anyMatch(rule -> rule.senders().matches(from));
  }

  @Override
  public boolean allowsRecipient(Address recipient) {
    NormalizedAddress to = new NormalizedAddress(recipient);
    return rules.stream().anyMatch(rule -> rule.recipients().matches(to));
  }

  @Override
  public boolean allowsFromHeader(Submission mail) {
    return true;
  }

  @Override
  public boolean allowsUser(Submission mail) {
    return true;
  }

  @Override
  public boolean lastRoute() {
    return false;
  }

  @Override
  public @Nullable Location lastRouteAt(Address originalSender, Address recipient) {
    Rule rule = ruleFor(originalSender, recipient, null);
    return rule != null && rule.lastRoute() ? rule.location() : null;
  }

  @Override
  public @Nullable SmtpSettings smtp() {
    return null;
  }

  @Override
  public PipeSettings pipeFor(Address originalSender, Address recipient) {
    Rule rule = ruleFor(originalSender, recipient, null);
    if (rule == null) {
      throw new IllegalStateException("no line of " + name() + " matches " + recipient);
    }
    return rule.pipe();
  }

  @Override
  public @Nullable DkimSettings dkim() {
    return null;
  }

  @Override
  public Limits limits() {
    return Limits.DEFAULT;
  }
}
