package org.masqroute.internal.server.login;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.hash.HashCode;
import com.google.common.hash.HashFunction;
import com.google.common.hash.Hashing;
import com.google.common.net.InetAddresses;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.masqroute.internal.mail.LogLine;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks logins against the users file, and slows down those who guess. After a wrong password, no
 * attempt from that address is looked at for a while, on any connection. All checks run on one
 * thread, so guessing in parallel gains nothing and cannot take more than one processor.
 */
public final class PasswordChecker {
  private static final Logger LOG = LoggerFactory.getLogger(PasswordChecker.class);
  private static final long LONGEST_PENALTY_SECONDS = 16;
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(45);

  public enum Answer {
    RIGHT,
    WRONG,
    /** The users file cannot be read, or the attempt has waited too long for its turn. */
    TRY_LATER
  }

  /**
   * One try at logging in.
   *
   * @param awaited false once the client has gone
   */
  public record Attempt(
      InetAddress client, String name, byte[] password, BooleanSupplier awaited) {}

  private record Penalty(int failures, long untilNanos) {}

  private final ReloadedFiles<UserFile> users;
  private final ScheduledThreadPoolExecutor thread =
      new ScheduledThreadPoolExecutor(1, Threads.named("login"));
  private final Cache<String, Penalty> penalties =
      CacheBuilder.newBuilder()
          .maximumSize(10_000)
          .expireAfterWrite(Duration.ofMinutes(15))
          .build();

  /** By bcrypt hash, a keyed digest of the password that last matched it. bcrypt is slow. */
  private final Cache<String, HashCode> matched =
      CacheBuilder.newBuilder().maximumSize(10_000).build();

  private final HashFunction digest =
      Hashing.hmacSha256(UUID.randomUUID().toString().getBytes(US_ASCII));

  /**
   * @throws IOException if the file cannot be read or has a faulty line
   */
  public PasswordChecker(Path file) throws IOException {
    List<String> faults = UserFile.read(file).faults();
    if (!faults.isEmpty()) {
      throw new IOException(faults.get(0));
    }
    users =
        new ReloadedFiles<>(
            List.of(file),
            () -> {
              // Later on, a faulty line must not keep a user who was removed by the same edit.
              UserFile read = UserFile.read(file);
              read.faults().stream().limit(10).forEach(fault -> LOG.warn("{}", fault));
              return read;
            });
    thread.setKeepAliveTime(1, TimeUnit.MINUTES);
    thread.allowCoreThreadTimeOut(true);
  }

  public CompletableFuture<Answer> check(Attempt attempt) {
    CompletableFuture<Answer> answer = new CompletableFuture<>();
    schedule(attempt, answer, System.nanoTime() + LONGEST_WAIT.toNanos(), 0);
    return answer;
  }

  private void schedule(
      Attempt attempt, CompletableFuture<Answer> answer, long deadline, long wait) {
    thread.schedule(
        () -> {
          try {
            takeTurn(attempt, answer, deadline);
          } catch (RuntimeException e) {
            answer.completeExceptionally(e);
          }
        },
        wait,
        TimeUnit.NANOSECONDS);
  }

  private void takeTurn(Attempt attempt, CompletableFuture<Answer> answer, long deadline) {
    String network = network(attempt.client());
    Penalty penalty = penalties.getIfPresent(network);
    long now = System.nanoTime();
    if (!attempt.awaited().getAsBoolean() || now - deadline > 0) {
      answer.complete(Answer.TRY_LATER);
      return;
    }
    if (penalty != null && penalty.untilNanos() - now > 0) {
      schedule(attempt, answer, deadline, penalty.untilNanos() - now);
      return;
    }
    Map<String, String> hashes = users.get().hashes();
    if (users.isStale()) {
      answer.complete(Answer.TRY_LATER);
    } else if (isRight(attempt, hashes)) {
      answer.complete(Answer.RIGHT);
    } else {
      int failures = penalty == null ? 1 : penalty.failures() + 1;
      long seconds = Math.min(1L << Math.min(failures - 1, 10), LONGEST_PENALTY_SECONDS);
      penalties.put(network, new Penalty(failures, System.nanoTime() + seconds * 1_000_000_000));
      // A name that is not in the file may be a password that was typed in the wrong place.
      boolean known = hashes.containsKey(attempt.name());
      LOG.warn(
          "{}",
          new LogLine()
              .add("client", InetAddresses.toAddrString(attempt.client()))
              .add("login", known ? attempt.name() : null)
              .add("status", "login_failed")
              .add("reason", known ? "wrong password" : "unknown user"));
      thread.schedule(() -> answer.complete(Answer.WRONG), seconds, TimeUnit.SECONDS);
    }
  }

  private boolean isRight(Attempt attempt, Map<String, String> hashes) {
    String hash = hashes.get(attempt.name());
    if (hash == null) {
      // The same work as for a real user, so that the time does not tell which names exist.
      hashes.values().stream()
          .findFirst()
          .ifPresent(any -> UserFile.matches(attempt.password(), any));
      return false;
    }
    HashCode given = digest.hashBytes(attempt.password());
    if (!given.equals(matched.getIfPresent(hash)) && !UserFile.matches(attempt.password(), hash)) {
      return false;
    }
    matched.put(hash, given);
    return true;
  }

  /** One IPv6 host can use any address of its /64. */
  private static String network(InetAddress client) {
    byte[] bytes = client.getAddress();
    return HexFormat.of().formatHex(bytes, 0, Math.min(bytes.length, 8));
  }
}
