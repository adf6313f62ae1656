package org.masqroute.internal.queue.ladder.fifo;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;

/**
 * The fixed set of queues of one RouteDelivery. Mail that can be tried now is in the due queue,
 * mail in line for a busy destination in a lane, and deferred or held mail in a wait queue. Their
 * names are part of the stored format and depend on {@code outgoing} alone, so no change of routes
 * or delays can strand a mail.
 */
public final class LadderQueues {
  /** How many unacknowledged mails RabbitMQ gives a reader. */
  public static final int PREFETCH = 64;

  /** More than one route lets in, so that deliveries that hang do not use it up. */
  private static final int INTAKE_PREFETCH = 512;

  private static final int LANES = 4;
  private static final int SLOW_LANES = 8;

  /** The longest stays well under the 30 minutes that RabbitMQ waits for an acknowledgement. */
  private static final long[] WAIT_MILLIS = {
    250, 1_000, 3_000, 10_000, 30_000, 60_000, 300_000, 900_000
  };

  /** A wait queue this much too long still serves, so that 59.9 s is one move and not ten. */
  private static final long SLACK_MILLIS = WAIT_MILLIS[0];

  private final MailQueueFactory<?> factory;
  private final List<FifoQueue> all = new ArrayList<>();
  private final List<FifoQueue> intakes = new ArrayList<>();
  private final List<FifoQueue> lanes = new ArrayList<>();
  private final List<FifoQueue> slowLanes = new ArrayList<>();
  private final List<WaitQueue> waitQueues = new ArrayList<>();

  /** A queue in which every mail rests equally long, so that its head is always the next to go. */
  public record WaitQueue(FifoQueue queue, long millis) {}

  /**
   * Opens them all.
   *
   * @param takeOver other queues whose mail becomes ours
   */
  public LadderQueues(MailQueueFactory<?> factory, String outgoing, List<String> takeOver) {
    this.factory = factory;
    intakes.add(open(outgoing + "-due", INTAKE_PREFETCH));
    takeOver.forEach(name -> intakes.add(open(name, INTAKE_PREFETCH)));
    laneNames(outgoing).forEach(name -> lanes.add(open(name, PREFETCH)));
    numbered(outgoing + "-slow-", SLOW_LANES).forEach(name -> slowLanes.add(open(name, PREFETCH)));
    for (long millis : WAIT_MILLIS) {
      waitQueues.add(new WaitQueue(open(waitName(outgoing, millis), PREFETCH), millis));
    }
  }

  /** The names of the queues that the constructor opens for that {@code outgoing}. */
  public static List<String> names(String outgoing) {
    return Stream.of(
            List.of(outgoing + "-due"),
            laneNames(outgoing),
            numbered(outgoing + "-slow-", SLOW_LANES),
            LongStream.of(WAIT_MILLIS).mapToObj(millis -> waitName(outgoing, millis)).toList())
        .flatMap(List::stream)
        .toList();
  }

  private static List<String> laneNames(String outgoing) {
    return Stream.of("-lane-", "-retry-")
        .flatMap(kind -> numbered(outgoing + kind, LANES).stream())
        .toList();
  }

  private static List<String> numbered(String start, int count) {
    return IntStream.range(0, count).mapToObj(number -> start + number).toList();
  }

  private static String waitName(String outgoing, long millis) {
    return outgoing + "-wait-" + label(millis);
  }

  /** For mail whose route has room. Its reader waits for nobody. */
  public FifoQueue due() {
    return intakes.get(0);
  }

  public FifoQueue freshLane(int number) {
    return lanes.get(Math.floorMod(number, LANES));
  }

  /** Apart from fresh mail, which must not wait behind a backlog that has come due. */
  public FifoQueue retryLane(int number) {
    return lanes.get(LANES + Math.floorMod(number, LANES));
  }

  /** The longest one that fits into the wait. The mail spends the rest in shorter ones. */
  public WaitQueue waitQueueFor(long waitMillis) {
    WaitQueue best = waitQueues.get(0);
    for (WaitQueue each : waitQueues) {
      if (each.millis() <= waitMillis + SLACK_MILLIS) {
        best = each;
      }
    }
    return best;
  }

  /** The due queue, and the queues that are taken over. */
  public List<FifoQueue> intakes() {
    return intakes;
  }

  public List<FifoQueue> lanes() {
    return lanes;
  }

  public List<FifoQueue> slowLanes() {
    return slowLanes;
  }

  public List<WaitQueue> waitQueues() {
    return waitQueues;
  }

  public List<FifoQueue> all() {
    return all;
  }

  public void stopReading() {
    all.forEach(FifoQueue::stopReading);
  }

  public void close() {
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
