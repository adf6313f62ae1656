package org.masqroute.internal.smtp;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.LoggerFactory;

/**
 * The connections to one destination of one route, and the mail that waits for them. Mail is bound
 * to no connection until one is ready for it. Every job that enters is finished exactly once.
 */
final class Pool {
  enum State {
    OPENING,
    FREE,
    BUSY,
    CLOSING
  }

  /** What a pool needs from its transport. All but {@link #serve} is called under the lock. */
  interface Owner {
    /** Opens a connection and runs it to its end. */
    void serve(String domain, Seat seat) throws ConnectFailure;

    Duration idleTime();

    /** The pool has neither connections nor mail. */
    void emptied(Pool pool);
  }

  /** How long a server that has refused one more connection is not asked for another. */
  private static final Duration CEILING_TIME = Duration.ofSeconds(60);

  private final String domain;
  private final int maxConnections;
  private final Owner owner;
  private final Lock lock;
  private final Condition changed;
  private final Deque<PendingMail> waiting = new ArrayDeque<>();
  private final List<Seat> seats = new ArrayList<>();
  private boolean proven;
  private boolean retired;
  private int ceiling;
  private long ceilingEnd = System.nanoTime();

  /** The lock is the transport's, and held for each call of the pool's own methods. */
  Pool(String domain, int maxConnections, Owner owner, Lock lock) {
    this.domain = domain;
    this.maxConnections = maxConnections;
    this.owner = owner;
    this.lock = lock;
    this.changed = lock.newCondition();
  }

  String domain() {
    return domain;
  }

  void add(PendingMail job) {
    waiting.add(job);
    changed.signal();
    grow();
  }

  int openConnections() {
    return seats.size() - count(State.OPENING);
  }

  boolean isEmpty() {
    return seats.isEmpty() && waiting.isEmpty();
  }

  void retire() {
    retired = true;
    finishWaiting(job -> !job.isBegun(), Verdict.notTried());
    changed.signalAll();
  }

  /** Gives up all mail, and returns the links that the caller must cut once it is unlocked. */
  List<Link> abort() {
    finishWaiting(job -> true, Verdict.notTried());
    List<Link> links = new ArrayList<>();
    for (Seat seat : seats) {
      seat.cut = true;
      if (seat.link != null) {
        links.add(seat.link);
      }
      if (seat.state == State.OPENING) {
        seat.thread.interrupt(); // It may be waiting for auth_secret_command.
      }
    }
    return links;
  }

  private void grow() {
    while (!waiting.isEmpty() && seats.size() < maxConnections && needsConnection() && mayOpen()) {
      Seat seat = new Seat();
      try {
        seat.thread.start();
      } catch (OutOfMemoryError e) {
        if (seats.isEmpty()) {
          finishWaiting(job -> true, Verdicts.localFailure("cannot start a thread", e));
        }
        return;
      }
      seats.add(seat);
    }
  }

  private boolean needsConnection() {
    return waiting.size() > count(State.OPENING) + count(State.FREE)
        || waiting.stream().filter(PendingMail::isResent).count() > freshSeats();
  }

  /** One attempt at a time until one has worked, so that a wrong password is tried once. */
  private boolean mayOpen() {
    int inUse = seats.size() - count(State.CLOSING);
    boolean belowCeiling = inUse < ceiling || System.nanoTime() - ceilingEnd >= 0;
    return inUse == 0 || (belowCeiling && (proven || count(State.OPENING) == 0));
  }

  private int count(State state) {
    int count = 0;
    for (Seat seat : seats) {
      count += seat.state == state ? 1 : 0;
    }
    return count;
  }

  private long freshSeats() {
    return seats.stream().filter(seat -> seat.fresh).count();
  }

  private void finishWaiting(Predicate<PendingMail> which, Verdict verdict) {
    for (Iterator<PendingMail> jobs = waiting.iterator(); jobs.hasNext(); ) {
      PendingMail job = jobs.next();
      if (which.test(job)) {
        jobs.remove();
        job.finish(verdict);
      }
    }
  }

  private void openingFailed(Verdict verdict) {
    proven = false;
    ceiling = seats.size() - count(State.CLOSING);
    ceilingEnd = System.nanoTime() + (ceiling == 0 ? 0 : CEILING_TIME.toNanos());
    if (ceiling == 0) {
      finishWaiting(job -> true, verdict);
    }
  }

  /** One connection's place in the pool. Its methods are for that connection's thread. */
  final class Seat {
    private final Thread thread = new Thread(this::run, "masqroute-smtp");
    private final List<PendingMail> held = new ArrayList<>(2);
    private final List<PendingMail> toResend = new ArrayList<>();
    private State state = State.OPENING;
    private boolean fresh = true;
    private @Nullable Link link;
    private volatile boolean cut;

    private Seat() {
      thread.setDaemon(true);
    }

    /** True until the connection has first asked for mail. */
    boolean isFresh() {
      return fresh;
    }

    /** True if the transport has been closed under the connection. */
    boolean isCut() {
      return cut;
    }

    /** Notes the link to cut when the transport closes. */
    void uses(Link opened) {
      lock.lock();
      try {
        link = opened;
      } finally {
        lock.unlock();
      }
      if (cut) {
        opened.cut();
      }
    }

    /** Waits for mail. Null if none came in time, or none will: the connection is to quit. */
    @Nullable PendingMail await() {
      lock.lock();
      try {
        if (state == State.OPENING) {
          proven = true;
        }
        state = State.FREE;
        PendingMail job = take();
        if (fresh) {
          fresh = false;
          changed.signalAll();
        }
        long nanos = owner.idleTime().toNanos();
        while (job == null && nanos > 0 && !retired) {
          nanos = changed.awaitNanos(nanos);
          job = take();
        }
        state = job == null ? State.CLOSING : State.BUSY;
        grow();
        return job;
      } catch (InterruptedException e) {
        state = State.CLOSING;
        return null;
      } finally {
        lock.unlock();
      }
    }

    /** Mail to send behind the present one: only such as no other connection is ready for. */
    @Nullable PendingMail poll() {
      lock.lock();
      try {
        return waiting.size() > count(State.FREE) + count(State.OPENING) ? take() : null;
      } finally {
        lock.unlock();
      }
    }

    /**
     * Ends a transaction. The new state is set first, so that the caller's next mail does not open
     * a second connection beside one that is about to be free.
     *
     * @param routeTrouble a verdict that holds for the waiting mail too
     */
    void release(PendingMail job, @Nullable Verdict routeTrouble, State then) {
      lock.lock();
      try {
        state = then;
        held.remove(job);
        if (routeTrouble != null) {
          finishWaiting(other -> !other.isBegun(), routeTrouble);
        }
        if (job.isSettled()) {
          job.finish();
        } else if (cut) {
          job.finish(Verdict.notTried());
        } else {
          waiting.addFirst(job);
          changed.signal();
        }
      } finally {
        lock.unlock();
      }
    }

    /** Has the job wait for a new connection, once this one has given up its seat. */
    void resend(PendingMail job) {
      held.remove(job);
      toResend.add(job);
    }

    private @Nullable PendingMail take() {
      for (Iterator<PendingMail> jobs = waiting.iterator(); jobs.hasNext(); ) {
        PendingMail job = jobs.next();
        // The other old connections may be just as dead as the one that it lost.
        if (!job.isResent() || fresh || freshSeats() == 0) {
          jobs.remove();
          job.begin();
          held.add(job);
          return job;
        }
      }
      return null;
    }

    private void run() {
      Verdict failure = Verdict.notTried();
      try {
        owner.serve(domain, this);
      } catch (ConnectFailure e) {
        failure = e.verdict();
      } catch (RuntimeException | Error e) {
        failure = Verdicts.localFailure("internal error", e);
        LoggerFactory.getLogger(Pool.class).error("An SMTP connection failed unexpectedly", e);
      } finally {
        if (link != null) {
          link.close();
        }
        leave(failure);
      }
    }

    private void leave(Verdict failure) {
      lock.lock();
      try {
        seats.remove(this);
        held.forEach(job -> job.finish(cut ? Verdict.notTried() : failure));
        for (PendingMail job : toResend) {
          job.setResent(true);
          waiting.addFirst(job);
        }
        if (cut) {
          finishWaiting(job -> true, Verdict.notTried());
        } else if (state == State.OPENING) {
          openingFailed(failure);
        }
        changed.signalAll();
        grow();
        if (isEmpty()) {
          owner.emptied(Pool.this);
        }
      } finally {
        lock.unlock();
      }
    }
  }
}
