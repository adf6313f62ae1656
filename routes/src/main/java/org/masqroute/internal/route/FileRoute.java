package org.masqroute.internal.route;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Place;
import org.masqroute.internal.config.pattern.Candidate;
import org.masqroute.internal.mail.Address;

/** The route of a route file. */
final class FileRoute extends Route {
  /** Where the mail goes: exactly one of {@code smtp} and {@code pipe} is set. */
  record Delivery(
      @Nullable SmtpSettings smtp,
      @Nullable PipeSettings pipe,
      @Nullable DkimSettings dkim,
      Limits limits) {}

  private final List<Condition> conditions;
  private final Delivery delivery;
  private final boolean lastRoute;
  private final @Nullable Place lastRouteKey;

  FileRoute(
      String name,
      Place place,
      Fingerprint fingerprint,
      List<Condition> conditions,
      Rewriting rewriting,
      Delivery delivery,
      boolean lastRoute,
      @Nullable Place lastRouteKey) {
    super(name, place, fingerprint, rewriting);
    this.conditions = conditions;
    this.delivery = delivery;
    this.lastRoute = lastRoute;
    this.lastRouteKey = lastRouteKey;
  }

  @Override
  public boolean accepts(Submission mail, Address recipient, @Nullable List<Reason> reasons) {
    if (conditions.isEmpty() && reasons != null) {
      reasons.add(new Reason(place(), "no conditions"));
    }
    return allowsSender(mail.senderCandidate(), reasons)
        && allowsFromHeader(mail, reasons)
        && allowsRecipient(recipient, reasons);
  }

  @Override
  public boolean allowsSender(Address sender) {
    return allowsSender(candidate(sender), null);
  }

  private boolean allowsSender(Candidate sender, @Nullable List<Reason> reasons) {
    for (Condition condition : conditions) {
      if (condition.subject() == Condition.Subject.SENDER && !condition.holdsFor(sender, reasons)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public boolean allowsFromHeader(Submission mail) {
    return allowsFromHeader(mail, null);
  }

  private boolean allowsFromHeader(Submission mail, @Nullable List<Reason> reasons) {
    for (Condition condition : conditions) {
      if (condition.subject() == Condition.Subject.FROM_HEADER
          && !condition.holdsFor(mail.from(), reasons)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public boolean allowsRecipient(Address recipient) {
    return allowsRecipient(recipient, null);
  }

  private boolean allowsRecipient(Address recipient, @Nullable List<Reason> reasons) {
    for (Condition condition : conditions) {
      if (condition.subject() == Condition.Subject.RECIPIENT
          && !condition.holdsFor(new Candidate(recipient), reasons)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public boolean lastRoute() {
    return lastRoute;
  }

  @Override
  public @Nullable Place lastRouteAt(Address originalSender, Address recipient) {
    return lastRoute ? lastRouteKey : null;
  }

  /** Where the file says {@code last_route}, be it true or false. */
  @Nullable Place lastRouteKey() {
    return lastRouteKey;
  }

  List<Condition> conditions() {
    return conditions;
  }

  @Override
  public @Nullable SmtpSettings smtp() {
    return delivery.smtp();
  }

  @Nullable PipeSettings pipe() {
    return delivery.pipe();
  }

  @Override
  public PipeSettings pipeFor(Address originalSender, Address recipient) {
    PipeSettings pipe = delivery.pipe();
    if (pipe == null) {
      throw new IllegalStateException(name() + " is not a pipe");
    }
    return pipe;
  }

  @Override
  public @Nullable DkimSettings dkim() {
    return delivery.dkim();
  }

  @Override
  public Limits limits() {
    return delivery.limits();
  }
}
