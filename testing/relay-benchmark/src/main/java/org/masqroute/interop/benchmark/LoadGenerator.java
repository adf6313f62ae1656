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
import org.masqroute.testing.MailSubmitter;

/** Submits mail, and waits for its effects. Both give up after {@link #LIMIT}. */
final class LoadGenerator {
  static final String SENDER = "ann@host.test";
  static final String MAIL = message(4096);

  private static final int SESSIONS = 20;
  private static final int FILLING_SESSIONS = 100;
  private static final int PROGRESS_STEP = 50_000;
  private static final Duration LIMIT = Duration.ofHours(2);
  private static final Duration STANDSTILL = Duration.ofMinutes(1);

  private interface Submission {
    void send(MailSubmitter session, int number) throws Exception;
  }

  private LoadGenerator() {}

  /** A message whose body has that many bytes, rounded up to whole lines. */
  static String message(int bytes) {
    String line = "x".repeat(62) + "\r\n";
    return "From: <"
        + SENDER
        + ">\r\nTo: <bob@far.example>\r\nSubject: benchmark\r\n"
        + "Date: Thu, 1 Jan 2026 00:00:00 +0000\r\nMessage-ID: <benchmark@host.test>\r\n\r\n"
        + line.repeat((bytes + line.length() - 1) / line.length());
  }

  /** Submits through 20 sessions that stay open and send one command at a time. */
  static void submit(int port, int count, String message, IntFunction<String> recipient)
      throws Exception {
    byte[] data = MailSubmitter.data(message);
    run(port, SESSIONS, count, (session, i) -> session.submit(SENDER, recipient.apply(i), data));
  }

  /** Submits one-line mails as fast as the server takes them: 100 sessions, pipelined. */
  static void fill(int port, int count, IntFunction<String> recipient) throws Exception {
    byte[] data = MailSubmitter.data(message(1));
    run(
        port,
        FILLING_SESSIONS,
        count,
        (session, i) -> session.submitPipelined(SENDER, recipient.apply(i), data));
  }

  private static void run(int port, int sessions, int count, Submission submission)
      throws Exception {
    AtomicInteger next = new AtomicInteger();
    Callable<Boolean> submitter =
        () -> {
          try (MailSubmitter session = new MailSubmitter(port)) {
            for (int i = next.getAndIncrement(); i < count; i = next.getAndIncrement()) {
              submission.send(session, i);
              if (i > 0 && i % PROGRESS_STEP == 0) {
                System.err.println(MarkdownTable.format("submitted %,d of %,d", i, count));
              }
            }
          } finally {
            // After a refusal, the other sessions need not go on.
            next.set(count);
          }
          return true;
        };
    ExecutorService threads = Executors.newFixedThreadPool(sessions);
    try {
      for (Future<Boolean> session :
          threads.invokeAll(
              Collections.nCopies(sessions, submitter), LIMIT.toSeconds(), TimeUnit.SECONDS)) {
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
    await(counter, goal, what, STANDSTILL);
  }

  static void await(IntSupplier counter, int goal, String what, Duration standstill)
      throws InterruptedException, TimeoutException {
    long began = System.nanoTime();
    long moved = began;
    int seen = 0;
    while (seen < goal) {
      Thread.sleep(2);
      int now = counter.getAsInt();
      if (now > seen) {
        seen = now;
        moved = System.nanoTime();
      } else if (secondsSince(moved) > standstill.toSeconds()
          || secondsSince(began) > LIMIT.toSeconds()) {
        throw new TimeoutException("only " + seen + " of " + goal + " mails " + what);
      }
    }
  }

  static double secondsSince(long nanoTime) {
    return (System.nanoTime() - nanoTime) / 1e9;
  }
}
