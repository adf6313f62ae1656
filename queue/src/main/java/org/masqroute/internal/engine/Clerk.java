package org.masqroute.internal.engine;

import java.util.ArrayList;
import java.util.List;
import javax.mail.MessagingException;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.delivery.RouteWalk;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.Job;
import org.masqroute.internal.queue.MailState;
import org.masqroute.internal.queue.RetrySchedule;
import org.masqroute.internal.queue.Shelf;
import org.masqroute.internal.queue.Shelves;
import org.masqroute.internal.transport.Outcome;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a mail's next state durable and only then lets its old copy go. A write that fails is
 * repeated until it works, so a full disk causes neither a loss nor a second delivery.
 */
final class Clerk {
  private static final Logger LOG = LoggerFactory.getLogger(Clerk.class);
  private static final long FIRST_REST_MILLIS = 100;
  private static final long LONGEST_REST_MILLIS = 5_000;
  private static final long ASIDE_MILLIS = 300_000;

  private final Shelves shelves;
  private final Notices notices;
  private final RetrySchedule schedule;
  private final Alarm alarm;

  Clerk(Shelves shelves, Notices notices, RetrySchedule schedule, Alarm alarm) {
    this.shelves = shelves;
    this.notices = notices;
    this.schedule = schedule;
    this.alarm = alarm;
  }

  /** Sends what a delivery calls for. False if the job had to be given back. */
  boolean announce(Job job, List<RecipientState> delivered, Routing routing) {
    return insist(job, notices.forDelivered(job, delivered, routing.routes().hostName()));
  }

  void move(Job job, Shelf shelf) {
    insist(job, List.of(() -> job.moveTo(shelf)));
  }

  /** Bounces, warns, and puts what is left to wait. */
  void endPass(Job job, RouteWalk walk, Routing routing) {
    MailState state = job.state();
    AttemptResult end =
        AttemptResult.of(
            walk, state.timeline(), routing.routes(), schedule, System.currentTimeMillis());
    end.expired().forEach(addressee -> OutcomeLog.verdict(state, addressee));
    logNewlyUnrouted(state, end.waiting());
    if (!insist(job, notices.forEndOfPass(job, end, routing.routes().hostName()))) {
      return;
    }
    if (end.waiting().isEmpty()) {
      job.finish();
    } else {
      job.update(state.with(end.waiting()).with(end.timeline()));
      park(job, routing);
    }
  }

  /** Puts the mail on the next rung of its wait, or back to work if a flush has overtaken it. */
  void park(Job job, Routing routing) {
    MailState state = job.state();
    long now = System.currentTimeMillis();
    if (alarm.wasFlushedSince(state.timeline().passStarted())) {
      job.update(state.newPass(routing.basis(), now));
      move(job, shelves.due());
      return;
    }
    long next = state.timeline().nextAttempt();
    Shelves.Rung rung = shelves.rungFor(next - now);
    job.update(state.restingUntil(Math.min(next, now + rung.millis())));
    move(job, rung.shelf());
  }

  /** After an internal error: a rest, so that one that recurs cannot spin. */
  void setAside(Job job, Routing routing) {
    long now = System.currentTimeMillis();
    MailState state = job.state();
    job.update(state.with(state.timeline().restingUntil(now + ASIDE_MILLIS, now)));
    park(job, routing);
  }

  /** False if the server is stopping and the job went back to its queue instead. */
  boolean insist(Job job, List<Write> writes) {
    for (Write write : writes) {
      for (long rest = FIRST_REST_MILLIS; !attempt(job, write, rest == FIRST_REST_MILLIS); ) {
        // A mailet cannot say "try later": if it returns or throws, the spooler lets the mail go.
        if (alarm.isClosing() && !job.isInSpool()) {
          job.giveBack();
          return false;
        }
        rest(rest);
        rest = Math.min(2 * rest, LONGEST_REST_MILLIS);
      }
    }
    return true;
  }

  private static boolean attempt(Job job, Write write, boolean first) {
    try {
      write.run();
      return true;
    } catch (MessagingException | RuntimeException e) {
      if (first) {
        LOG.error(
            "mail={} cannot be stored; it stays where it is until that works: {}",
            job.state().id(),
            Text.oneLine(e.toString()));
      }
      return false;
    }
  }

  private static void rest(long millis) {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      LOG.debug("An interrupt is no reason to let go of a mail", e);
    }
  }

  /** Once, not at every look: a mail may wait for a connection for weeks. */
  private static void logNewlyUnrouted(MailState before, List<RecipientState> waiting) {
    List<RecipientState> unrouted = new ArrayList<>(waiting);
    unrouted.removeIf(addressee -> !addressee.is(Outcome.UNROUTED));
    if (!before.addressees().containsAll(unrouted)) {
      unrouted.forEach(addressee -> OutcomeLog.verdict(before, addressee));
    }
  }
}
