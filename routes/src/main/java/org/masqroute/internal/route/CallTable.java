package org.masqroute.internal.route;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Place;
import org.masqroute.internal.config.pattern.Candidate;
import org.masqroute.internal.config.pattern.Hit;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** A first-match table of pipes. It counts as one route, and rewrites nothing. */
final class CallTable extends Route {
  record Rule(
      PatternList recipients,
      PatternList senders,
      PipeSettings pipe,
      boolean lastRoute,
      Place place) {}

  private final List<Rule> rules;

  CallTable(String name, Place place, Fingerprint fingerprint, Site site, List<Rule> rules) {
    super(name, place, fingerprint, Rewriting.none(site, place));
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
    Candidate from = candidate(sender);
    Candidate to = new Candidate(recipient);
    Rule otherSenders = null;
    for (Rule rule : rules) {
      Hit recipientHit = rule.recipients().firstMatch(to);
      Hit senderHit = recipientHit == null ? null : rule.senders().firstMatch(from);
      if (recipientHit != null && senderHit != null) {
        if (reasons != null) {
          reasons.add(
              new Reason(
                  rule.place(),
                  "recipient "
                      + Text.quoted(recipientHit.pattern())
                      + " and sender "
                      + Text.quoted(senderHit.pattern())
                      + " match"));
        }
        return rule;
      } else if (recipientHit != null && otherSenders == null) {
        otherSenders = rule;
      }
    }
    if (reasons != null) {
      reasons.add(
          otherSenders == null
              ? new Reason(place(), "no line matches the recipient " + recipient)
              : new Reason(
                  otherSenders.place(),
                  "the recipient matches, but sender "
                      + otherSenders.senders().summary()
                      + " does not match "
                      + (sender.isNull() ? "<>" : from.address())));
    }
    return null;
  }

  @Override
  public boolean allowsSender(Address sender) {
    Candidate from = candidate(sender);
    return rules.stream().anyMatch(rule -> rule.senders().matches(from));
  }

  @Override
  public boolean allowsRecipient(Address recipient) {
    Candidate to = new Candidate(recipient);
    return rules.stream().anyMatch(rule -> rule.recipients().matches(to));
  }

  @Override
  public boolean allowsFromHeader(Submission mail) {
    return true;
  }

  @Override
  public boolean lastRoute() {
    return false;
  }

  @Override
  public @Nullable Place lastRouteAt(Address originalSender, Address recipient) {
    Rule rule = ruleFor(originalSender, recipient, null);
    return rule != null && rule.lastRoute() ? rule.place() : null;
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
