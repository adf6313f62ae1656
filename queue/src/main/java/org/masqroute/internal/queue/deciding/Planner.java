package org.masqroute.internal.queue.deciding;

import java.time.Instant;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.AliasedRecipients;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.delivery.RouteWalk;
import org.masqroute.internal.queue.history.MailEvents;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Decides where a mail goes next, by the routes and the link that are in force. It passes over
 * paused routes, and neither waits nor stores anything.
 */
public final class Planner {
  private final CurrentRouting current;
  private final QueueClock clock;
  private final OutcomeLog outcomes;
  private final DeliverySettings settings;

  public Planner(
      CurrentRouting current, QueueClock clock, OutcomeLog outcomes, DeliverySettings settings) {
    this.current = current;
    this.clock = clock;
    this.outcomes = outcomes;
    this.settings = settings;
  }

  /** The verdicts of routes that were passed over are entered into the mail's state. */
  public Plan plan(QueuedMail mail) {
    Routing routing = current.routing();
    if (mail.state().basis().files() != routing.basis().files()) {
      // What the old files said of a route is no reason to pass over the new one.
      mail.update(mail.state().newPass(routing.basis(), clock.now()));
    }
    mail.update(
        mail.state().with(AliasedRecipients.expand(routing.routes(), mail.state().recipients())));
    RouteWalk walk = walk(mail, routing, mail.state().recipients());
    String via = mail.state().via();
    if (via != null) {
      // If the route has left the files meanwhile, the mail takes its own routes.
      routing.routes().all().stream()
          .filter(route -> route.name().equals(via))
          .findFirst()
          .ifPresent(walk::useOnly);
    }
    return plan(mail, routing, walk);
  }

  /** Plans the step after an attempt, by the same routes and link as the plan before it. */
  public Plan planNextStep(QueuedMail mail, Plan before) {
    return plan(mail, before.routing(), before.walk());
  }

  private Plan plan(QueuedMail mail, Routing routing, RouteWalk walk) {
    List<RecipientGroup> groups = walk.nextGroups();
    while (settleWithoutTrying(mail, new Plan(routing, walk, groups))) {
      groups = walk.nextGroups();
    }
    return new Plan(routing, walk, groups);
  }

  public RouteWalk walk(QueuedMail mail, Routing routing, List<RecipientState> recipients) {
    return new RouteWalk(
        routing.routes(),
        routing.link(),
        settings.deliversLocally(),
        mail.state().sender(),
        mail.state().origin().ident(),
        mail.message().headers(),
        recipients);
  }

  /** Enters a group's verdicts into the walk, the mail's state, the log and the counts. */
  public void record(QueuedMail mail, Plan plan, RecipientGroup group, List<Verdict> verdicts) {
    enter(mail, plan, group, verdicts);
    mail.update(mail.state().with(plan.walk().undelivered()));
  }

  /** What the end of the pass means for recipients that no route is left for. */
  public AttemptResult endPass(QueuedMail mail, Plan plan, List<RecipientState> recipients) {
    MailState state = mail.state();
    AttemptResult result =
        AttemptResult.of(
            plan.walk(),
            recipients.stream().map(one -> failedIfNoRouteTakes(mail, plan, one)).toList(),
            state.times(),
            plan.routing().routes(),
            settings.schedule(),
            clock.now());
    for (RecipientState recipient : result.failures().expired()) {
      outcomes.verdict(state, recipient);
      ActiveRoute last = plan.routing().active().get(recipient.route());
      (last == null ? current.withoutRoute() : last.counters().figures()).countExpired();
    }
    // Once, not at every look: a mail may wait for a link for weeks.
    List<RecipientState> unrouted =
        result.waiting().stream().filter(recipient -> recipient.is(Outcome.UNROUTED)).toList();
    if (!new HashSet<>(state.recipients()).containsAll(unrouted)) {
      for (RecipientState recipient : unrouted) {
        outcomes.verdict(state, recipient);
        current.withoutRoute().count(Outcome.UNROUTED, state.times().arrived());
      }
    }
    return result;
  }

  /** Nobody would ever hear that a report waits, so it goes to the postmaster at once. */
  private RecipientState failedIfNoRouteTakes(QueuedMail mail, Plan plan, RecipientState one) {
    if (mail.fault() != null || !plan.walk().isReportWithoutRoute(one)) {
      return one;
    }
    RecipientState failed =
        one.withVerdict(null, Verdict.failed("5.4.4", "no route takes this report"));
    outcomes.verdict(mail.state(), failed);
    current.withoutRoute().count(Outcome.FAILED, mail.state().times().arrived());
    return failed;
  }

  private void enter(QueuedMail mail, Plan plan, RecipientGroup group, List<Verdict> verdicts) {
    plan.walk().record(group, verdicts);
    List<RecipientState> members = plan.walk().members(group);
    for (int i = 0; i < members.size(); i++) {
      if (verdicts.get(i).trouble() != Trouble.NOT_TRIED) {
        plan.routing()
            .route(group)
            .counters()
            .count(verdicts.get(i).outcome(), mail.state().times().arrived());
        RecipientState member = members.get(i);
        outcomes.verdict(mail.state(), member, () -> decision(mail, plan, group.route(), member));
      }
    }
  }

  private static MailEvents.@Nullable Decision decision(
      QueuedMail mail, Plan plan, @Nullable Route route, RecipientState recipient) {
    return route == null
        ? null
        : new MailEvents.Decision(
            plan.walk().decidingLines(route, recipient),
            route.rewriteSender(mail.state().sender()));
  }

  /**
   * Gives its verdict to each group whose route is paused or whose mail cannot be read. True if
   * there were any.
   */
  private boolean settleWithoutTrying(QueuedMail mail, Plan plan) {
    boolean any = false;
    for (RecipientGroup group : plan.groups()) {
      Verdict known = mail.fault();
      RoutePauses.Pause pause = plan.routing().route(group).pauses().of(group.domain());
      if (known == null && pause != null) {
        known = paused(pause.cause());
        plan.walk().metPause(Instant.ofEpochMilli(pause.until()));
      }
      if (known != null) {
        enter(mail, plan, group, Collections.nCopies(group.members().size(), known));
        any = true;
      }
    }
    if (any) {
      mail.update(mail.state().with(plan.walk().undelivered()));
    }
    return any;
  }

  private static Verdict paused(Verdict cause) {
    return new Verdict(
        cause.outcome(),
        cause.trouble(),
        cause.status(),
        "the route is paused: " + cause.reason(),
        cause.reply(),
        cause.relay(),
        false);
  }
}
