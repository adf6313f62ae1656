package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.mail.MessagingException;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.masqroute.internal.queue.ladder.fifo.LadderQueues;
import org.masqroute.internal.queue.state.QueueClock;

/**
 * Says what is wrong with the queues or their mail, for the health check. It looks into the queues
 * only when it is asked, and never makes the caller wait long for a broker.
 */
final class LadderHealth {
  /** For so long a mail that was given up counts as trouble, so that monitoring sees it. */
  private static final Duration SHOWN_FOR = Duration.ofHours(1);

  /** Another node may rightly hold a mail for nearly so long, in a slow lane or a delivery. */
  private static final Duration OVERDUE = Duration.ofMinutes(15);

  private static final Duration IDLE = Duration.ofSeconds(2);
  private static final Duration BETWEEN_LOOKS = Duration.ofSeconds(5);
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(2);
  private static final Duration NO_ANSWER = Duration.ofSeconds(30);

  private final LadderQueues queues;
  private final TakenMails taken;
  private final Map<String, Incidents> incidents = new TreeMap<>();
  private CompletableFuture<List<String>> look = CompletableFuture.completedFuture(List.of());
  private long lookBegan = System.nanoTime() - BETWEEN_LOOKS.toNanos();
  private volatile List<String> lastSeen = List.of();

  private record Incidents(int count, String lastId, long lastAt) {}

  LadderHealth(LadderQueues queues, TakenMails taken) {
    this.queues = queues;
    this.taken = taken;
  }

  /** Notes a mail that had to be given up. {@code what} reads "mail was set aside" or the like. */
  synchronized void note(String what, String id) {
    forgetOld();
    Incidents earlier = incidents.get(what);
    int count = earlier == null ? 1 : earlier.count() + 1;
    incidents.put(what, new Incidents(count, id, System.nanoTime()));
  }

  List<String> troubles() {
    List<String> troubles = new ArrayList<>(recentIncidents());
    queues.all().stream()
        .flatMap(queue -> queue.readFailure().map(why -> outOfReach(queue, why)).stream())
        .findFirst()
        .ifPresentOrElse(troubles::add, () -> troubles.addAll(currentLook().join()));
    return troubles;
  }

  private synchronized List<String> recentIncidents() {
    forgetOld();
    List<String> lines = new ArrayList<>();
    incidents.forEach(
        (what, seen) ->
            lines.add(what + " (" + seen.count() + " lately, the last " + seen.lastId() + ")"));
    return lines;
  }

  private void forgetOld() {
    incidents.values().removeIf(seen -> System.nanoTime() - seen.lastAt() > SHOWN_FOR.toNanos());
  }

  private synchronized CompletableFuture<List<String>> currentLook() {
    if (look.isDone() && System.nanoTime() - lookBegan >= BETWEEN_LOOKS.toNanos()) {
      lookBegan = System.nanoTime();
      look = CompletableFuture.supplyAsync(this::lookNow, work -> Threads.start("health", work));
    }
    List<String> meanwhile =
        System.nanoTime() - lookBegan > NO_ANSWER.toNanos()
            ? List.of("the queues do not answer")
            : lastSeen;
    return look.copy().completeOnTimeout(meanwhile, LONGEST_WAIT.toMillis(), TimeUnit.MILLISECONDS);
  }

  /** A queue whose reader waits in vain should be empty, so listing it costs next to nothing. */
  private List<String> lookNow() {
    List<String> found = new ArrayList<>();
    for (FifoQueue queue : queues.all()) {
      try {
        int withheld = queue.canBeListed() && queue.hasGivenNothingFor(IDLE) ? overdue(queue) : 0;
        if (withheld > 0) {
          found.add(
              "due mail makes no progress: the queue %s holds %d that it does not hand out"
                  .formatted(queue.name(), withheld));
        }
      } catch (MessagingException | RuntimeException e) {
        found.add(outOfReach(queue, String.valueOf(e.getMessage())));
        break;
      }
    }
    lastSeen = found;
    return found;
  }

  private int overdue(FifoQueue queue) throws MessagingException {
    Set<String> takenBefore = taken.ids();
    Set<String> overdue = new HashSet<>();
    queue.browse(
        (state, storedAt) -> {
          if (System.currentTimeMillis() - storedAt > OVERDUE.toMillis()
              && QueueClock.SYSTEM.now() - state.restsUntil() > OVERDUE.toMillis()) {
            overdue.add(state.id());
          }
        });
    overdue.removeAll(takenBefore);
    return queue.hasGivenNothingFor(IDLE) ? overdue.size() : 0;
  }

  private static String outOfReach(FifoQueue queue, String why) {
    return "the queue " + queue.name() + " is out of reach: " + Text.oneLine(why);
  }
}
