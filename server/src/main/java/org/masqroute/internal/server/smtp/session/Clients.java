package org.masqroute.internal.server.smtp.session;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the connections of all listeners share: the limit on their number, and the threads on which
 * their mails wait for the disk.
 */
public final class Clients {
  private static final Logger LOG = LoggerFactory.getLogger(Clients.class);
  private static final Duration WARNING_INTERVAL = Duration.ofMinutes(1);

  /** Mails that wait for the disk together share one sync, so many must be able to. */
  private static final int MOST_STORING = 128;

  private final ListenerSettings settings;
  private final Executor threads =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          10,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          Threads.named("store-mail"));
  private final Queue<Runnable> backlog = new ArrayDeque<>();
  private int storing;
  private int connected;
  private int strangers;
  private int unanswered;
  private boolean stopping;
  private long warnedAt = System.nanoTime() - WARNING_INTERVAL.toNanos();

  public Clients(ListenerSettings settings) {
    this.settings = settings;
  }

  ListenerSettings settings() {
    return settings;
  }

  /** Counts a new client, unless there are too many. Strangers get only half of the places. */
  synchronized boolean admit(boolean stranger) {
    int limit = settings.maxClients();
    if (connected >= limit || (stranger && strangers >= (limit + 1) / 2)) {
      if (System.nanoTime() - warnedAt >= WARNING_INTERVAL.toNanos()) {
        warnedAt = System.nanoTime();
        LOG.warn(
            "refusing connections with 421: {} are open, and --max-clients is {}",
            connected,
            limit);
      }
      return false;
    }
    connected++;
    strangers += stranger ? 1 : 0;
    return true;
  }

  synchronized void leave(boolean stranger) {
    connected--;
    strangers -= stranger ? 1 : 0;
  }

  /**
   * Runs work that blocks. Call {@link #answered} once its reply has been sent.
   *
   * @return false, having done nothing, if the server is stopping
   */
  boolean store(Runnable work) {
    synchronized (this) {
      if (stopping) {
        return false;
      }
      unanswered++;
      if (storing == MOST_STORING) {
        return backlog.add(work);
      }
      storing++;
    }
    threads.execute(
        () -> {
          for (Runnable next = work; next != null; next = nextInBacklog()) {
            next.run();
          }
        });
    return true;
  }

  private synchronized @Nullable Runnable nextInBacklog() {
    storing -= backlog.isEmpty() ? 1 : 0;
    return backlog.poll();
  }

  synchronized void answered() {
    if (--unanswered == 0 && stopping) {
      notifyAll();
    }
  }

  /** Stores no further mail, and waits until each mail that is being stored has had its reply. */
  public synchronized void drain(Duration limit) throws InterruptedException {
    stopping = true;
    long deadline = System.nanoTime() + limit.toNanos();
    while (unanswered > 0 && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
  }
}
