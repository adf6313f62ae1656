package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;

/**
 * The fixed set of queues of one RouteDelivery. Their names are part of the stored format and
 * depend on {@code outgoing} alone, so no change of routes or delays can strand a mail.
 */
final class LadderQueues {
  /** How many unacknowledged mails RabbitMQ gives a reader. */
  static final int PREFETCH = 64;

  /** More than one route lets in, so that deliveries that hang do not use it up. */
  private static final int INTAKE_PREFETCH = 512;

  private static final int LANES = 4;
  private static final int SLOW_LANES = 8;

  /** The longest stays well under the 30 minutes that RabbitMQ waits for an acknowledgement. */
  private static final long[] RUNG_MILLIS = {
    250, 1_000, 3_000, 10_000, 30_000, 60_000, 300_000, 900_000
  };

  /** A rung this much too long still serves, so that 59.9 s is one hop and not ten. */
  private static final long SLACK_MILLIS = RUNG_MILLIS[0];

  private final MailQueueFactory<?> factory;
  private final List<FifoQueue> all = new ArrayList<>();
  private final List<FifoQueue> intakes = new ArrayList<>();
  private final List<FifoQueue> lanes = new ArrayList<>();
  private final List<FifoQueue> slowLanes = new ArrayList<>();
  private final List<Rung> rungs = new ArrayList<>();

  /** A queue in which every mail rests equally long, so that its head is always the next to go. */
  record Rung(FifoQueue queue, long millis) {}

  /**
   * Opens them all.
   *
   * @param takeOver other queues whose mail becomes ours
   */
  LadderQueues(MailQueueFactory<?> factory, String outgoing, List<String> takeOver) {
    this.factory = factory;
    intakes.add(open(outgoing + "-due", INTAKE_PREFETCH));
    takeOver.forEach(name -> intakes.add(open(name, INTAKE_PREFETCH)));
    for (int i = 0; i < LANES; i++) {
      lanes.add(open(outgoing + "-lane-" + i, PREFETCH));
    }
    for (int i = 0; i < LANES; i++) {
      lanes.add(open(outgoing + "-retry-" + i, PREFETCH));
    }
    for (int i = 0; i < SLOW_LANES; i++) {
      slowLanes.add(open(outgoing + "-slow-" + i, PREFETCH));
    }
    for (long millis : RUNG_MILLIS) {
      rungs.add(new Rung(open(outgoing + "-wait-" + label(millis), PREFETCH), millis));
    }
  }

  /** For mail whose route has room. Its reader waits for nobody. */
  FifoQueue due() {
    return intakes.get(0);
  }

  FifoQueue freshLane(int number) {
    return lanes.get(Math.floorMod(number, LANES));
  }

  /** Apart from fresh mail, which must not wait behind a backlog that has come due. */
  FifoQueue retryLane(int number) {
    return lanes.get(LANES + Math.floorMod(number, LANES));
  }

  FifoQueue slowLane(int number) {
    return slowLanes.get(Math.floorMod(number, SLOW_LANES));
  }

  /** The longest rung that fits into the wait. Other waits are sums of rungs. */
  Rung rungFor(long waitMillis) {
    Rung best = rungs.get(0);
    for (Rung rung : rungs) {
      if (rung.millis() <= waitMillis + SLACK_MILLIS) {
        best = rung;
      }
    }
    return best;
  }

  List<FifoQueue> intakes() {
    return intakes;
  }

  List<FifoQueue> lanes() {
    return lanes;
  }

  List<FifoQueue> slowLanes() {
    return slowLanes;
  }

  List<Rung> rungs() {
    return rungs;
  }

  List<FifoQueue> all() {
    return all;
  }

  void stopReading() {
    all.forEach(FifoQueue::stopReading);
  }

  void close() {
    all.forEach(FifoQueue::close);
  }

  private FifoQueue open(String name, int prefetch) {
    FifoQueue queue =
        new FifoQueue(
            factory.createQueue(MailQueueName.of(name), MailQueueFactory.prefetchCount(prefetch)));
    all.add(queue);
    return queue;
  }

  private static String label(long millis) {
    Duration length = Duration.ofMillis(millis);
    if (length.toMinutes() > 0) {
      return length.toMinutes() + "m";
    }
    return length.toSeconds() > 0 ? length.toSeconds() + "s" : millis + "ms";
  }
}
