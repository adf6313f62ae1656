package org.masqroute.internal.route;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.condition.Condition;
import org.masqroute.internal.route.condition.Reason;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.rewrite.Rewriting;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.route.settings.SmtpSettings;

/** A route that was read from a route file, as opposed to a call table. */
public final class FileRoute extends Route {
  /** Where the mail goes: exactly one of {@code smtp} and {@code pipe} is set. */
  public record Delivery(
      @Nullable SmtpSettings smtp,
      @Nullable PipeSettings pipe,
      @Nullable DkimSettings dkim,
      Limits limits) {}

  private final List<Condition> conditions;
  private final Delivery delivery;
  private final boolean lastRoute;
  private final @Nullable Location lastRouteKey;

  public FileRoute(
      String name,
      Location location,
      Fingerprint fingerprint,
      List<Condition> conditions,
      Rewriting rewriting,
      Delivery delivery,
      boolean lastRoute,
      @Nullable Location lastRouteKey) {
    super(name, location, fingerprint, rewriting);
    this.conditions = conditions;
    this.delivery = delivery;
    this.lastRoute = lastRoute;
    this.lastRouteKey = lastRouteKey;
  }

  @Override
  public boolean accepts(Submission mail, Address recipient, @Nullable List<Reason> reasons) {
    if (conditions.isEmpty() && reasons != null) {
      reasons.add(new Reason(location(), "no conditions"));
    }
    return allowsUser(mail, reasons)
        && allowsSender(mail.normalizedSender(), reasons)
        && allowsFromHeader(mail, reasons)
        && allowsRecipient(recipient, reasons)
        && !deniesReport(mail.report(), reasons);
  }

  /** A route that shuts reports out by a deny list does not get them under another name. */
  private boolean deniesReport(@Nullable Submission report, @Nullable List<Reason> reasons) {
    if (report == null) {
      return false;
    }
    for (Condition condition : conditions) {
      boolean holds =
          !condition.denies()
              || switch (condition.subject()) {
                case SENDER -> condition.holdsFor(report.normalizedSender(), reasons);
                case FROM_HEADER -> condition.holdsForFrom(report, reasons);
                default -> true;
              };
      if (!holds) {
        return true;
      }
    }
    return false;
  }

  @Override
  public boolean allowsSender(Address sender) {
    return allowsSender(normalized(sender), null);
  }

  private boolean allowsSender(NormalizedAddress sender, @Nullable List<Reason> reasons) {
    for (Condition condition : conditions) {
      if (condition.subject() == Condition.Subject.SENDER && !condition.holdsFor(sender, reasons)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public boolean allowsUser(Submission mail) {
    return allowsUser(mail, null);
  }

  private boolean allowsUser(Submission mail, @Nullable List<Reason> reasons) {
    for (Condition condition : conditions) {
      if (condition.subject() == Condition.Subject.USER
          && !condition.holdsForUser(mail.user(), reasons)) {
        return false;
      }
    }
    return true;
  }

  /** Whether its from_hdrs lists look at the sender of a mail without a From header. */
  public boolean fromDefaultsToSender() {
    return conditions.stream().anyMatch(Condition::senderForFrom);
  }

  @Override
  public boolean allowsFromHeader(Submission mail) {
    return allowsFromHeader(mail, null);
  }

  private boolean allowsFromHeader(Submission mail, @Nullable List<Reason> reasons) {
    for (Condition condition : conditions) {
      if (condition.subject() == Condition.Subject.FROM_HEADER
          && !condition.holdsForFrom(mail, reasons)) {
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
          && !condition.holdsFor(new NormalizedAddress(recipient), reasons)) {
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
  public @Nullable Location lastRouteAt(Address originalSender, Address recipient) {
    return lastRoute ? lastRouteKey : null;
  }

  /** Where the file says {@code last_route}, be it true or false. */
  @Nullable Location lastRouteKey() {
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
