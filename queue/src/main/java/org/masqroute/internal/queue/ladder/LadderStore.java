package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.mail.MessagingException;
import org.apache.mailet.Mail;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.masqroute.internal.queue.ladder.fifo.LadderQueues;
import org.masqroute.internal.queue.routing.LinkChoice;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.settings.JamesServices;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.DeliveryParts;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.internal.queue.store.WaitingMail;
import org.masqroute.internal.queue.store.WriteRetry;

/**
 * Keeps waiting mail on James's own queues. Those are only first in, first out, so a mail waits by
 * being moved from one queue to the next: see {@link LadderQueues}.
 */
public final class LadderStore implements MailStore {
  private final Wakeups wakeups = new Wakeups();
  private final WriteRetry retry = new WriteRetry();
  private final LadderQueues queues;
  private final TakenMails taken;
  private final Removals removals;
  private final StepFinder steps;
  private final SlowLanes slowLanes;
  private final LadderHealth health;
  private final LadderWriter writer;
  private final LadderDispatcher dispatcher;

  /** Half of the spooler's threads, so that a route that hangs cannot stop the spool. */
  private final Semaphore spoolerThreads;

  public LadderStore(DeliverySettings settings, JamesServices james, DeliveryParts parts) {
    queues = new LadderQueues(james.queues(), settings.outgoing(), settings.takeOver());
    taken = new TakenMails(queues, () -> parts.routing().routing().basis());
    removals = new Removals(queues, taken, parts.outcomes(), wakeups::wakeAll);
    steps = new StepFinder(parts.routing(), parts.planner(), removals, wakeups);
    slowLanes = new SlowLanes(queues.slowLanes());
    health = new LadderHealth(queues, taken);
    writer = new LadderWriter(queues, slowLanes, parts, removals, wakeups, retry, health);
    Executor workers = Executors.newCachedThreadPool(Threads.named("delivery"));
    dispatcher =
        new LadderDispatcher(steps, parts.planner(), parts.attempts(), writer, removals, workers);
    spoolerThreads = new Semaphore(james.spoolerThreads() / 2);
  }

  /** On a quick route the mail leaves while the spool still holds it, which spares a write. */
  @Override
  public void accept(Mail spooled, MailState state) {
    LadderMail mail = taken.fromSpool(spooled, state);
    boolean mayDeliver = spoolerThreads.tryAcquire();
    StepFinder.MaySend maySend =
        mayDeliver ? StepFinder.MaySend.IF_QUICK : StepFinder.MaySend.NOWHERE;
    try {
      dispatcher.guarded(mail, () -> dispatcher.run(mail, steps.find(mail, maySend), maySend));
    } finally {
      if (mayDeliver) {
        spoolerThreads.release();
      }
    }
  }

  @Override
  public void start() {
    for (FifoQueue queue : queues.intakes()) {
      read(
          queue,
          (mail, reader) -> reader.dispatch(mail, steps.find(mail, StepFinder.MaySend.ANYWHERE)));
    }
    queues.lanes().forEach(lane -> read(lane, new LanePolicy(steps, writer, wakeups)));
    for (FifoQueue lane : queues.slowLanes()) {
      read(lane, new SlowLanePolicy(lane, slowLanes, steps, writer, wakeups));
    }
    for (LadderQueues.WaitQueue wait : queues.waitQueues()) {
      read(wait.queue(), new WaitQueuePolicy(wait.millis(), steps, writer, wakeups));
    }
  }

  private void read(FifoQueue queue, QueueReader.Policy policy) {
    Threads.start(queue.name(), new QueueReader(queue, policy, taken, dispatcher, writer, health));
  }

  @Override
  public void flush() {
    wakeups.flush();
  }

  @Override
  public void list(Consumer<WaitingMail> visitor) throws MessagingException {
    taken.list(state -> visitor.accept(WaitingMail.of(state, QueueClock.SYSTEM.now())));
  }

  @Override
  public Count count() throws MessagingException {
    LongSummaryStatistics arrivals = new LongSummaryStatistics();
    Map<String, Long> byRoute = new HashMap<>();
    // These queues do not know a mail's next route, so it counts for those that tried it last.
    taken.list(
        state -> {
          arrivals.accept(state.times().arrived());
          state.recipients().stream()
              .flatMap(recipient -> Stream.ofNullable(recipient.route()))
              .distinct()
              .forEach(route -> byRoute.merge(route, 1L, Long::sum));
        });
    return new Count(arrivals.getCount(), arrivals.getMin(), byRoute);
  }

  @Override
  public Removal remove(String id) throws MessagingException, InterruptedException {
    return removals.remove(id);
  }

  @Override
  public void rememberLink(LinkChoice choice) {
    // James's queues hold nothing but mail.
  }

  @Override
  public List<String> troubles() {
    return Stream.concat(retry.troubles().stream(), health.troubles().stream()).toList();
  }

  @Override
  public void stopStarting() {
    wakeups.close();
    queues.stopReading();
  }

  @Override
  public boolean awaitAttempts(Duration limit) throws InterruptedException {
    return taken.awaitAll(limit);
  }

  @Override
  public void close() {
    queues.close();
  }
}
