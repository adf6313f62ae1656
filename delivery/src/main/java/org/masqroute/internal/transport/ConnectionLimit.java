package org.masqroute.internal.transport;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the connections or running programs of one route within {@code max_connections}. It
 * outlives reloads: the old and the new transport of a route share it, so that together they stay
 * within the limit. The domain is empty unless the route is direct.
 */
public final class ConnectionLimit {
  private final ToIntFunction<String> maxForDomain;
  private final RepeatedRefusals refusals = new RepeatedRefusals();
  private final Map<String, List<Permit>> permits = new HashMap<>();
  private final Map<String, Set<Runnable>> waiting = new HashMap<>();

  /**
   * Takes the limit as a function, because it may change at any time, also to 0.
   *
   * @param maxForDomain asked before each connection and each mail, under a transport's lock. It
   *     must be quick, and take no lock that is held during other calls into the transport or
   *     {@link #changed}
   */
  public ConnectionLimit(ToIntFunction<String> maxForDomain) {
    this.maxForDomain = maxForDomain;
  }

  public static ConnectionLimit of(int max) {
    return new ConnectionLimit(domain -> max);
  }

  /** The route's count of refusals, which is kept here because it must outlive reloads too. */
  public RepeatedRefusals refusals() {
    return refusals;
  }

  /** The connections to this domain, with those that are still opening or already closing. */
  public synchronized int open(String domain) {
    return permits.getOrDefault(domain, List.of()).size();
  }

  /** Makes waiting mail and idle connections look at the limit again. */
  public void changed() {
    Set<Runnable> listeners = new LinkedHashSet<>();
    synchronized (this) {
      waiting.values().forEach(listeners::addAll);
      waiting.clear();
      permits.values().forEach(held -> held.forEach(permit -> listeners.add(permit.lookAgain)));
    }
    listeners.forEach(Runnable::run);
  }

  /**
   * Returns leave to open one connection, or null if the limit is reached.
   *
   * @param lookAgain run when there may be room after a refusal, or when the limit has changed
   */
  public synchronized @Nullable Permit tryAcquire(String domain, Runnable lookAgain) {
    if (open(domain) >= maxForDomain.applyAsInt(domain)) {
      waiting.computeIfAbsent(domain, key -> new LinkedHashSet<>()).add(lookAgain);
      return null;
    }
    Permit permit = new Permit(domain, lookAgain);
    permits.computeIfAbsent(domain, key -> new ArrayList<>()).add(permit);
    return permit;
  }

  /** One connection's share of the limit. */
  public final class Permit {
    private final String domain;
    private final Runnable lookAgain;
    private boolean surplus;

    private Permit(String domain, Runnable lookAgain) {
      this.domain = domain;
      this.lookAgain = lookAgain;
    }

    /** True if the limit has dropped and this connection is one of those that have to end. */
    public boolean isSurplus() {
      synchronized (ConnectionLimit.this) {
        if (!surplus) {
          int staying = 0;
          for (Permit permit : permits.getOrDefault(domain, List.of())) {
            staying += permit.surplus ? 0 : 1;
          }
          surplus = staying > maxForDomain.applyAsInt(domain);
        }
        return surplus;
      }
    }

    /** Gives the share back. {@link #wakeWaiting} must follow. */
    public void release() {
      synchronized (ConnectionLimit.this) {
        List<Permit> held = permits.get(domain);
        if (held != null && held.remove(this) && held.isEmpty()) {
          permits.remove(domain);
        }
      }
    }

    /** Tells those who were refused to look again. The caller must hold no transport's lock. */
    public void wakeWaiting() {
      Set<Runnable> listeners;
      synchronized (ConnectionLimit.this) {
        listeners = waiting.remove(domain);
      }
      if (listeners != null) {
        listeners.forEach(Runnable::run);
      }
    }
  }
}
