package org.masqroute.internal.queue.operator;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.queue.jobs.Destination;
import org.masqroute.internal.queue.jobs.Line;
import org.masqroute.internal.queue.jobs.ListedJob;
import org.masqroute.internal.queue.jobs.MailRows;
import org.masqroute.internal.queue.jobs.NewJob;
import org.masqroute.internal.queue.jobs.Task;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.store.WaitingMail;

/**
 * What decides when a stored job is next tried, besides its own row.
 *
 * @param routing null while the server is stopped
 * @param flushes the number of flushes so far
 * @param pausedRoutes those that the operator has paused
 */
public record Outlook(@Nullable Routing routing, long flushes, Set<String> pausedRoutes, long now) {
  private record Forecast(WaitingMail mail, MailSummary.@Nullable HeldBy heldBy) {}

  /** The mail is as far on as its most forward job. It must have one. */
  MailSummary of(MailRows.ListedMail mail) {
    Forecast first =
        mail.jobs().stream()
            .map(listed -> of(listed.job()))
            .min(
                Comparator.comparing((Forecast each) -> each.mail().phase())
                    .thenComparingLong(each -> each.mail().nextAttempt()))
            .orElseThrow();
    List<RecipientState> open = new ArrayList<>();
    Map<Address, MailSummary.Wait> waits = new HashMap<>();
    for (ListedJob listed : mail.jobs()) {
      if (listed.job().task() != Task.DELAYED) {
        MailSummary.Wait wait =
            new MailSummary.Wait(listed.route(), listed.job().line().kind() == Line.Kind.HOLD);
        open.addAll(listed.state().recipients());
        listed.state().recipients().forEach(each -> waits.put(each.address(), wait));
      }
    }
    WaitingMail forward = first.mail();
    return new MailSummary(
        new WaitingMail(
            open.isEmpty() ? forward.state() : forward.state().with(open),
            forward.phase(),
            forward.nextAttempt()),
        mail.position().arrived() + "." + mail.position().row(),
        first.heldBy(),
        mail.size() < 0 ? null : Long.valueOf(mail.size()),
        mail.subject(),
        waits);
  }

  private Forecast of(NewJob job) {
    Line line = job.line();
    MailSummary.HeldBy heldBy = heldBy(line);
    if (heldBy != null) {
      return new Forecast(
          new WaitingMail(job.state(), WaitingMail.Phase.HELD, Long.MAX_VALUE), heldBy);
    }
    long next = now;
    if (line.kind() == Line.Kind.RETRY) {
      long pausedUntil =
          line.destinations().stream().mapToLong(this::pausedUntil).min().orElse(now);
      next = Math.max(pausedUntil, line.number() < flushes ? now : job.due());
    }
    return new Forecast(
        new WaitingMail(
            job.state(), next > now ? WaitingMail.Phase.DEFERRED : WaitingMail.Phase.ACTIVE, next),
        null);
  }

  private MailSummary.@Nullable HeldBy heldBy(Line line) {
    if (line.kind() == Line.Kind.HOLD) {
      return MailSummary.HeldBy.OPERATOR;
    }
    if (line.kind() == Line.Kind.OFFLINE
        && (routing == null || routing.link() == null || !line.links().contains(routing.link()))) {
      return MailSummary.HeldBy.LINK;
    }
    return pausedRoutes.contains(line.route()) ? MailSummary.HeldBy.PAUSE : null;
  }

  private long pausedUntil(Destination to) {
    return Optional.ofNullable(routing)
        .map(known -> known.active().get(to.route()))
        .map(route -> route.pauses().of(to.domain()))
        .map(RoutePauses.Pause::until)
        .orElse(now);
  }
}
