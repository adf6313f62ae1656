package org.masqroute.interop.benchmark;

import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.function.IntSupplier;
import org.masqroute.interop.SmtpSession;

/** Submits mail, and waits for its effects. Both give up after {@link #LIMIT}. */
final class Load {
  static final String SENDER = "ann@host.test";
  static final String MAIL = message(4096);

  private static final int SESSIONS = 20;
  private static final Duration LIMIT = Duration.ofMinutes(20);
  private static final Duration STANDSTILL = Duration.ofMinutes(3);

  private Load() {}

  /** A message whose body has that many bytes, rounded up to whole lines. */
  static String message(int bytes) {
    String line = "x".repeat(62) + "\r\n";
    return "From: <"
        + SENDER
        + ">\r\nTo: <bob@far.example>\r\nSubject: benchmark\r\n"
        + "Date: Thu, 1 Jan 2026 00:00:00 +0000\r\nMessage-ID: <benchmark@host.test>\r\n\r\n"
        + line.repeat((bytes + line.length() - 1) / line.length());
  }

  /** Submits {@code count} mails of 4 KiB through 20 sessions that stay open. */
  static void submit(int port, int count, IntFunction<String> recipient) throws Exception {
    AtomicInteger next = new AtomicInteger();
    Callable<Boolean> submitter =
        () -> {
          try (SmtpSession session = new SmtpSession(port)) {
            for (int i = next.getAndIncrement(); i < count; i = next.getAndIncrement()) {
              session.submit(SENDER, recipient.apply(i), MAIL);
            }
          }
          return true;
        };
    ExecutorService threads = Executors.newFixedThreadPool(SESSIONS);
    try {
      for (Future<Boolean> session :
          threads.invokeAll(
              Collections.nCopies(SESSIONS, submitter), LIMIT.toSeconds(), TimeUnit.SECONDS)) {
        session.get();
      }
    } finally {
      next.set(count);
      threads.shutdownNow();
    }
  }

  /** Waits until the counter reaches the goal; gives up early if it stands still. */
  static void await(IntSupplier counter, int goal, String what)
      throws InterruptedException, TimeoutException {
    long began = System.nanoTime();
    long moved = began;
    int seen = 0;
    while (seen < goal) {
      Thread.sleep(5);
      int now = counter.getAsInt();
      if (now > seen) {
        seen = now;
        moved = System.nanoTime();
      } else if (secondsSince(moved) > STANDSTILL.toSeconds()
          || secondsSince(began) > LIMIT.toSeconds()) {
        throw new TimeoutException("only " + seen + " of " + goal + " mails " + what);
      }
    }
  }

  static double secondsSince(long nanoTime) {
    return (System.nanoTime() - nanoTime) / 1e9;
  }
}
