package org.masqroute.internal.queue.attempt;

import java.util.List;
import org.apache.james.metrics.api.Metric;
import org.apache.james.metrics.api.MetricFactory;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.RouteLimits;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Verdict;

/**
 * Makes one attempt: hands a group of a mail's recipients to its route, and pauses the route if the
 * verdicts call for it. It neither changes nor stores the mail's state.
 */
public final class Attempts {
  private final OutcomeLog outcomes;
  private final Metric outgoingMails;

  /**
   * What came of an attempt.
   *
   * @param verdicts one for each member of the group, in their order
   * @param pause the pause that they started, if any
   */
  public record Result(List<Verdict> verdicts, RoutePauses.@Nullable Pause pause) {
    /** Whether the mail counts towards the route's {@code rate_limit}. */
    public boolean seenByServer() {
      return verdicts.stream().anyMatch(Verdict::seenByServer);
    }
  }

  public Attempts(OutcomeLog outcomes, MetricFactory metrics) {
    this.outcomes = outcomes;
    this.outgoingMails = metrics.generate("outgoingMails");
  }

  /** Blocks until the route has answered. Never throws. The caller releases the permit. */
  public Result make(QueuedMail mail, Plan plan, RecipientGroup group, RouteLimits.Permit permit) {
    MailState state = mail.state();
    ActiveRoute route = plan.routing().route(group);
    List<RecipientState> members = plan.walk().members(group);
    long attempt = route.pauses().beginAttempt();
    List<Verdict> verdicts =
        route
            .counters()
            .timed(
                () -> route.sender().send(state.origin(), state.sender(), members, mail.message()));
    permit.report(verdicts);
    RoutePauses.Pause pause = route.pauses().report(group.domain(), attempt, verdicts);
    if (pause != null) {
      outcomes.paused(route.name(), pause);
    }
    if (verdicts.stream().anyMatch(verdict -> verdict.outcome() == Outcome.DELIVERED)) {
      outgoingMails.increment();
    }
    return new Result(verdicts, pause);
  }
}
