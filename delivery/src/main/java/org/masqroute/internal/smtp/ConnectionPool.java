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
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.smtp.session.ConnectFailure;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.smtp.socket.TimedSocket;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.LoggerFactory;

/**
 * The connections to one destination of one route, and the mail that waits for them. Mail is bound
 * to no connection until one is ready for it. Every mail that enters is finished exactly once.
 */
final class ConnectionPool {
  enum State {
    OPENING,
    FREE,
    BUSY,
    CLOSING
  }

  /** What a pool needs from its transport. All but {@link #serve} is called under the lock. */
  interface Owner {
    /** Opens a connection and runs it to its end. */
    void serve(String domain, Entry entry) throws ConnectFailure;

    Duration idleTime();

    /** The pool has neither connections nor mail. */
    void emptied(ConnectionPool pool);
  }

  /** How long a server that has refused one more connection is not asked for another. */
  private static final Duration SERVER_LIMIT_TIME = Duration.ofSeconds(60);

  private final String domain;
  private final ConnectionLimit limit;
  private final Runnable lookAgain = this::lookAgain;
  private final Owner owner;
  private final Lock lock;
  private final Condition changed;
  private final Deque<PendingMail> waiting = new ArrayDeque<>();
  private final List<Entry> entries = new ArrayList<>();
  private boolean lastOpenWorked;
  private boolean retired;
  private int serverLimit;
  private long serverLimitEnd = System.nanoTime();

  /** The lock is the transport's, and held for each call of the pool's own methods. */
  ConnectionPool(String domain, ConnectionLimit limit, Owner owner, Lock lock) {
    this.domain = domain;
    this.limit = limit;
    this.owner = owner;
    this.lock = lock;
    this.changed = lock.newCondition();
  }

  String domain() {
    return domain;
  }

  void add(PendingMail mail) {
    waiting.add(mail);
    changed.signal();
    grow();
  }

  int openConnections() {
    return entries.size() - count(State.OPENING);
  }

  boolean isEmpty() {
    return entries.isEmpty() && waiting.isEmpty();
  }

  void retire() {
    retired = true;
    finishWaiting(mail -> !mail.isBegun(), Verdict.notTried());
    changed.signalAll();
  }

  /** Gives up all mail, and returns the sockets that the caller must abort once it is unlocked. */
  List<TimedSocket> abort() {
    finishWaiting(mail -> true, Verdict.notTried());
    List<TimedSocket> sockets = new ArrayList<>();
    for (Entry entry : entries) {
      entry.aborted = true;
      if (entry.socket != null) {
        sockets.add(entry.socket);
      }
      if (entry.state == State.OPENING) {
        entry.thread.interrupt(); // It may be waiting for auth_secret_command.
      }
    }
    return sockets;
  }

  private void lookAgain() {
    lock.lock();
    try {
      changed.signalAll();
      grow();
    } finally {
      lock.unlock();
    }
  }

  private void grow() {
    while (!waiting.isEmpty() && needsConnection() && mayOpen()) {
      ConnectionLimit.Permit permit = limit.tryAcquire(domain, lookAgain);
      if (permit == null) {
        return;
      }
      Entry entry = new Entry(permit);
      try {
        entry.thread.start();
      } catch (OutOfMemoryError e) {
        permit.release();
        if (entries.isEmpty()) {
          finishWaiting(mail -> true, Verdicts.localFailure("cannot start a thread", e));
        }
        return;
      }
      entries.add(entry);
    }
  }

  private boolean needsConnection() {
    return waiting.size() > count(State.OPENING) + count(State.FREE)
        || waiting.stream().filter(PendingMail::isResent).count() > freshConnections();
  }

  /** One attempt at a time until one has worked, so that a wrong password is tried once. */
  private boolean mayOpen() {
    int inUse = entries.size() - count(State.CLOSING);
    boolean belowServerLimit = inUse < serverLimit || System.nanoTime() - serverLimitEnd >= 0;
    return inUse == 0 || (belowServerLimit && (lastOpenWorked || count(State.OPENING) == 0));
  }

  private int count(State state) {
    int count = 0;
    for (Entry entry : entries) {
      count += entry.state == state ? 1 : 0;
    }
    return count;
  }

  private long freshConnections() {
    return entries.stream().filter(entry -> entry.fresh).count();
  }

  private void finishWaiting(Predicate<PendingMail> which, Verdict verdict) {
    for (Iterator<PendingMail> mails = waiting.iterator(); mails.hasNext(); ) {
      PendingMail mail = mails.next();
      if (which.test(mail)) {
        mails.remove();
        mail.finish(verdict);
      }
    }
  }

  private void openingFailed(Verdict verdict) {
    lastOpenWorked = false;
    serverLimit = entries.size() - count(State.CLOSING);
    serverLimitEnd = System.nanoTime() + (serverLimit == 0 ? 0 : SERVER_LIMIT_TIME.toNanos());
    if (serverLimit == 0) {
      finishWaiting(mail -> true, verdict);
    }
  }

  /** One connection's place in the pool. Its methods are for that connection's thread. */
  final class Entry {
    private final Thread thread = Threads.named("smtp").newThread(this::run);
    private final ConnectionLimit.Permit permit;
    private final List<PendingMail> held = new ArrayList<>(2);
    private final List<PendingMail> toResend = new ArrayList<>();
    private State state = State.OPENING;
    private boolean fresh = true;
    private @Nullable TimedSocket socket;
    private volatile boolean aborted;

    private Entry(ConnectionLimit.Permit permit) {
      this.permit = permit;
    }

    /** True if the transport has been closed under the connection. */
    boolean isAborted() {
      return aborted;
    }

    /** Notes the socket to abort when the transport closes. */
    void uses(TimedSocket opened) {
      lock.lock();
      try {
        socket = opened;
      } finally {
        lock.unlock();
      }
      if (aborted) {
        opened.abort();
      }
    }

    /** Waits for mail. Null if none came in time, or none will: the connection is to quit. */
    @Nullable PendingMail await() {
      lock.lock();
      try {
        if (state == State.OPENING) {
          lastOpenWorked = true;
        }
        state = State.FREE;
        PendingMail mail = take();
        if (fresh) {
          fresh = false;
          changed.signalAll();
        }
        long nanos = owner.idleTime().toNanos();
        while (mail == null && nanos > 0 && !retired && !permit.isSurplus()) {
          nanos = changed.awaitNanos(nanos);
          mail = take();
        }
        state = mail == null ? State.CLOSING : State.BUSY;
        if (mail == null && !waiting.isEmpty()) {
          changed.signal(); // This connection may have been woken in place of one that can go on.
        }
        grow();
        return mail;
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
    void release(PendingMail mail, @Nullable Verdict routeTrouble, State then) {
      lock.lock();
      try {
        state = then;
        held.remove(mail);
        if (routeTrouble != null) {
          finishWaiting(other -> !other.isBegun(), routeTrouble);
        }
        if (mail.isSettled()) {
          mail.finish();
        } else if (aborted) {
          mail.finish(Verdict.notTried());
        } else {
          waiting.addFirst(mail);
          changed.signal();
        }
      } finally {
        lock.unlock();
      }
    }

    /** Has the mail wait for a new connection, once this one has left the pool. */
    void resend(PendingMail mail) {
      held.remove(mail);
      toResend.add(mail);
    }

    private @Nullable PendingMail take() {
      if (waiting.isEmpty() || permit.isSurplus()) {
        return null;
      }
      for (Iterator<PendingMail> mails = waiting.iterator(); mails.hasNext(); ) {
        PendingMail mail = mails.next();
        // The other old connections may be just as dead as the one that it lost.
        if (!mail.isResent() || fresh || freshConnections() == 0) {
          mails.remove();
          mail.begin();
          held.add(mail);
          return mail;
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
        LoggerFactory.getLogger(ConnectionPool.class)
            .error("An SMTP connection failed unexpectedly", e);
      } finally {
        if (socket != null) {
          socket.close();
        }
        leave(failure);
        permit.wakeWaiting();
      }
    }

    private void leave(Verdict failure) {
      lock.lock();
      try {
        entries.remove(this);
        permit.release();
        held.forEach(mail -> mail.finish(aborted ? Verdict.notTried() : failure));
        for (PendingMail mail : toResend) {
          mail.setResent(true);
          waiting.addFirst(mail);
        }
        if (aborted) {
          finishWaiting(mail -> true, Verdict.notTried());
        } else if (state == State.OPENING) {
          openingFailed(failure);
        }
        changed.signalAll();
        grow();
        if (isEmpty()) {
          owner.emptied(ConnectionPool.this);
        }
      } finally {
        lock.unlock();
      }
    }
  }
}
