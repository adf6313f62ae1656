package org.masqroute.internal.engine;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.RetrySchedule;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.Rate;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Decides whether mail may start on a route now: room, {@code rate_limit}, and pauses after
 * trouble. On a direct route, room and pauses are each domain's own. A gate outlives reloads.
 */
public final class Gate {
  /** Callers for each connection, so that the next mail is ready when one ends. */
  private static final int ROOM_PER_CONNECTION = 4;

  /** A quick destination empties this much room in a moment, which spares bursts a queue. */
  private static final int QUICK_ROOM = 64;

  /** Bounds the threads of a direct route with many domains. */
  private static final int ROUTE_ROOM = 256;

  private static final long QUICK_MILLIS = 2_000;
  private static final long SLOW_FOR_MILLIS = 30_000;
  private static final long FORGET_MILLIS = Duration.ofHours(2).toMillis();
  private static final Duration LINK_PAUSE = Duration.ofSeconds(5);
  private static final Duration LONGEST_LINK_PAUSE = Duration.ofMinutes(5);
  private static final Duration ACCOUNT_PAUSE = Duration.ofMinutes(1);
  private static final Duration LONGEST_ACCOUNT_PAUSE = Duration.ofHours(1);

  private final RetrySchedule schedule;
  private final Map<String, Destination> destinations = new HashMap<>();
  private final Deque<Long> sent = new ArrayDeque<>();
  private Limits limits;
  private int inside;
  private int sending;

  /** A pause in force. The domain is empty unless the route is direct. */
  public record Pause(String domain, Instant until, Verdict cause) {}

  /**
   * What a mail asks for.
   *
   * @param fresh whether this is its first pass
   */
  public record Demand(String domain, int recipients, boolean fresh) {}

  private static final class Line {
    int waiting;
    long slowUntil;
  }

  private static final class Destination {
    final Line fresh = new Line();
    final Line retries = new Line();
    int inside;
    int troubles;
    int era;
    boolean quick;
    long lastProgress;
    @Nullable Pause pause;

    Line line(Demand demand) {
      return demand.fresh() ? fresh : retries;
    }

    boolean isUnused() {
      return inside + fresh.waiting + retries.waiting == 0;
    }
  }

  public Gate(Limits limits, RetrySchedule schedule) {
    this.limits = limits;
    this.schedule = schedule;
  }

  public synchronized void setLimits(Limits others) {
    limits = others;
    notifyAll();
  }

  public synchronized @Nullable Pause pause(String domain) {
    Destination destination = destinations.get(domain);
    Pause pause = destination == null ? null : destination.pause;
    return pause != null && pause.until().toEpochMilli() > now() ? pause : null;
  }

  public synchronized List<Pause> pauses() {
    return destinations.keySet().stream()
        .sorted()
        .<Pause>mapMulti(
            (domain, out) -> {
              Pause pause = pause(domain);
              if (pause != null) {
                out.accept(pause);
              }
            })
        .toList();
  }

  /** Ends all pauses. Trouble from attempts that began before now starts no new one. */
  public synchronized void resume() {
    for (Destination destination : destinations.values()) {
      destination.pause = null;
      destination.troubles = 0;
      destination.era++;
    }
    notifyAll();
  }

  /** Drops what is known of domains that have had no mail for long. */
  public synchronized void forgetIdle() {
    long old = now() - FORGET_MILLIS;
    destinations.values().removeIf(d -> d.isUnused() && d.lastProgress < old);
  }

  /** Whether the destination has just been taking mail promptly. */
  public synchronized boolean isQuick(String domain) {
    return isQuick(destination(domain));
  }

  /** Whether such a mail has lately waited for its destination in vain. */
  public synchronized boolean isSlow(Demand demand) {
    return destination(demand.domain()).line(demand).slowUntil > now();
  }

  /** Whether a newcomer would get in. Only fresh mail passes others, and only retries. */
  public synchronized boolean hasRoom(Demand demand) {
    Destination destination = destination(demand.domain());
    return destination.line(demand).waiting == 0 && admits(destination, demand);
  }

  /** A place if there is one now. */
  public synchronized @Nullable Place enter(Demand demand) {
    return hasRoom(demand) ? new Place(demand) : null;
  }

  /** A place, or null once the destination is paused or, marking it slow, when patience ends. */
  public synchronized @Nullable Place await(Demand demand, Duration patience)
      throws InterruptedException {
    Destination destination = destination(demand.domain());
    Line line = destination.line(demand);
    long deadline = System.nanoTime() + patience.toNanos();
    line.waiting++;
    try {
      while (pause(demand.domain()) == null) {
        if (admits(destination, demand)) {
          return new Place(demand);
        }
        long left = deadline - System.nanoTime();
        if (left <= 0) {
          line.slowUntil = now() + SLOW_FOR_MILLIS;
          return null;
        }
        TimeUnit.NANOSECONDS.timedWait(this, Math.min(left, nanosUntilRateEases()));
      }
      return null;
    } finally {
      line.waiting--;
    }
  }

  private boolean admits(Destination destination, Demand demand) {
    long least = (long) ROOM_PER_CONNECTION * limits.maxConnections();
    long room = isQuick(destination) ? Math.max(least, QUICK_ROOM) : least;
    // Retries get half, so that no backlog of them keeps a fresh mail out.
    int share = demand.fresh() ? 1 : 2;
    if (destination.inside >= room / share || inside >= Math.max(room, ROUTE_ROOM) / share) {
      return false;
    }
    Rate rate = limits.rate();
    if (rate == null) {
      sent.clear();
      return true;
    }
    long now = System.nanoTime();
    while (!sent.isEmpty() && now - sent.getFirst() >= rate.per().toNanos()) {
      sent.removeFirst();
    }
    // A mail counts from entering until a whole period after it was answered, so the server never
    // sees more than the limit, however long mails stood in line for a connection.
    int used = sending + sent.size();
    return used == 0 || used + transactions(demand) <= rate.count();
  }

  private long nanosUntilRateEases() {
    Rate rate = limits.rate();
    return rate == null || sent.isEmpty()
        ? Long.MAX_VALUE
        : Math.max(1, sent.getFirst() + rate.per().toNanos() - System.nanoTime());
  }

  private int transactions(Demand demand) {
    return (demand.recipients() - 1) / limits.maxRecipients() + 1;
  }

  private static boolean isQuick(Destination destination) {
    return destination.quick
        && (destination.inside == 0 || now() - destination.lastProgress < QUICK_MILLIS);
  }

  private Destination destination(String domain) {
    return destinations.computeIfAbsent(domain, name -> new Destination());
  }

  /** Doubles each time, but ends before the retry that the schedule promises. */
  private Duration pauseLength(Trouble trouble, int earlierTroubles) {
    boolean link = trouble == Trouble.LINK;
    Duration doubled =
        (link ? LINK_PAUSE : ACCOUNT_PAUSE).multipliedBy(1L << Math.min(earlierTroubles, 10));
    return shorter(
        shorter(doubled, link ? LONGEST_LINK_PAUSE : LONGEST_ACCOUNT_PAUSE),
        schedule.delayAfter(earlierTroubles));
  }

  private static Duration shorter(Duration one, Duration other) {
    return one.compareTo(other) <= 0 ? one : other;
  }

  private static long now() {
    return System.currentTimeMillis();
  }

  /** The right to send one mail. Report what came of it, then leave. */
  public final class Place {
    private final String domain;
    private final Destination destination;
    private final int transactions;
    private final int era;
    private final long entered = now();
    private boolean reported;
    private boolean left;

    private Place(Demand demand) {
      this.domain = demand.domain();
      this.destination = destination(domain);
      this.transactions = transactions(demand);
      this.era = destination.era;
      if (destination.inside++ == 0) {
        destination.lastProgress = entered;
      }
      inside++;
      sending += transactions;
    }

    /** Returns the pause that these verdicts start, if any. */
    public @Nullable Pause report(List<Verdict> verdicts) {
      synchronized (Gate.this) {
        reported = true;
        sending -= transactions;
        Gate.this.notifyAll();
        if (verdicts.stream().allMatch(verdict -> verdict.trouble() == Trouble.NOT_TRIED)) {
          return null;
        }
        for (int i = 0; limits.rate() != null && i < transactions; i++) {
          sent.addLast(System.nanoTime());
        }
        Verdict trouble =
            verdicts.stream()
                .filter(v -> v.trouble() == Trouble.LINK || v.trouble() == Trouble.ACCOUNT)
                .findFirst()
                .orElse(null);
        long now = now();
        destination.lastProgress = now;
        destination.quick = trouble == null && now - entered < QUICK_MILLIS;
        // Mails that were under way together meet the same trouble; it counts once.
        if (era != destination.era) {
          return null;
        }
        if (trouble == null) {
          destination.troubles = 0;
          return null;
        }
        destination.era++;
        Duration length = pauseLength(trouble.trouble(), destination.troubles++);
        destination.pause = new Pause(domain, Instant.ofEpochMilli(now).plus(length), trouble);
        return destination.pause;
      }
    }

    /** Frees the room. Harmless when repeated. */
    public void leave() {
      synchronized (Gate.this) {
        if (!left) {
          left = true;
          sending -= reported ? 0 : transactions;
          destination.inside--;
          inside--;
          Gate.this.notifyAll();
        }
      }
    }
  }
}
