package org.masqroute.internal.queue.routing;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.Rate;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Decides whether a route has room for one more mail, by its {@code max_connections}. On a direct
 * route each domain has room of its own. It outlives reloads. The {@code rate_limit} is counted by
 * the store, which alone knows how far back and across how many nodes it can count.
 */
public final class RouteLimits {
  /** Mails for each connection, so that the next one is ready when one ends. */
  private static final int ROOM_PER_CONNECTION = 4;

  /** A quick destination empties this much room in a moment, which spares bursts a queue. */
  private static final int QUICK_ROOM = 64;

  /** Bounds the threads of a direct route with many domains. */
  private static final int ROUTE_ROOM = 256;

  private static final long QUICK_MILLIS = 2_000;
  private static final long FORGET_MILLIS = Duration.ofMinutes(10).toMillis();

  private final QueueClock clock;
  private final Map<String, Use> uses = new HashMap<>();
  private volatile Limits limits;
  private volatile ToIntFunction<String> shareOfDomain = domain -> Integer.MAX_VALUE;
  private int inUse;

  private static final class Use {
    int inUse;
    boolean quick;
    long lastProgress;
  }

  public RouteLimits(Limits limits, QueueClock clock) {
    this.limits = limits;
    this.clock = clock;
  }

  public Limits configured() {
    return limits;
  }

  public void configure(Limits others) {
    limits = others;
  }

  /** From now on, this node uses only its share of a limit that holds for several nodes. */
  void shareWithOtherNodes(ToIntFunction<String> share) {
    shareOfDomain = share;
  }

  /** How many connections this node may have to the domain. */
  public int connections(String domain) {
    return Math.min(limits.maxConnections(), shareOfDomain.applyAsInt(domain));
  }

  /** How much of the {@code rate_limit} a mail with so many recipients uses up. */
  public int rateCost(int recipients) {
    Rate rate = limits.rate();
    return rate != null && rate.perRecipient()
        ? recipients
        : (recipients - 1) / limits.maxRecipients() + 1;
  }

  /** Whether the destination has just been taking mail promptly. */
  public synchronized boolean isQuick(String domain) {
    Use use = uses.get(domain);
    return use != null
        && use.quick
        && (use.inUse == 0 || clock.now() - use.lastProgress < QUICK_MILLIS);
  }

  /** For how long mail has had permits for the domain and none was answered. */
  public synchronized long millisWithoutAnswer(String domain) {
    Use use = uses.get(domain);
    return use == null || use.inUse == 0 ? 0 : clock.now() - use.lastProgress;
  }

  /** How many mails have a permit for the domain. */
  public synchronized int permitsInUse(String domain) {
    Use use = uses.get(domain);
    return use == null ? 0 : use.inUse;
  }

  /**
   * Whether a mail would get a permit now. Retries get half of the room, so that no backlog of them
   * keeps a fresh mail out.
   */
  public synchronized boolean hasRoom(String domain, boolean fresh) {
    long least = Math.max(ROOM_PER_CONNECTION, 2L * limits.maxInFlight()) * connections(domain);
    // Mail that waited here could not be taken by another node whose connections are idle.
    boolean alone = connections(domain) == limits.maxConnections();
    long room = alone && isQuick(domain) ? Math.max(least, QUICK_ROOM) : least;
    int divisor = fresh ? 1 : 2;
    return permitsInUse(domain) < room / divisor && inUse < Math.max(room, ROUTE_ROOM) / divisor;
  }

  /** A permit if there is one now. */
  public synchronized @Nullable Permit tryAcquire(String domain, boolean fresh) {
    return hasRoom(domain, fresh) ? new Permit(uses.computeIfAbsent(domain, d -> new Use())) : null;
  }

  /** Drops what is known of domains that have had no mail for long. */
  synchronized void forgetIdle() {
    long old = clock.now() - FORGET_MILLIS;
    uses.values().removeIf(use -> use.inUse == 0 && use.lastProgress < old);
  }

  /** The right to send one mail. Its holder reports the verdicts, and then gives it back. */
  public final class Permit {
    private final Use use;
    private final long acquiredAt = clock.now();
    private boolean released;

    private Permit(Use use) {
      this.use = use;
      if (use.inUse++ == 0) {
        use.lastProgress = acquiredAt;
      }
      inUse++;
    }

    public void report(List<Verdict> verdicts) {
      if (verdicts.stream().anyMatch(verdict -> verdict.trouble() != Trouble.NOT_TRIED)) {
        synchronized (RouteLimits.this) {
          use.lastProgress = clock.now();
          use.quick =
              verdicts.stream().noneMatch(RoutePauses::pauses)
                  && use.lastProgress - acquiredAt < QUICK_MILLIS;
        }
      }
    }

    /** Frees the room. Harmless when repeated. */
    public void release() {
      synchronized (RouteLimits.this) {
        if (!released) {
          released = true;
          use.inUse--;
          inUse--;
        }
      }
    }
  }
}
