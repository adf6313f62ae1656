package org.masqroute.internal.queue.store;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import javax.mail.MessagingException;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.reporting.DurableWrite;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Repeats a write until it works, so that a full disk or an absent database causes neither a loss
 * nor a second delivery.
 */
public final class WriteRetry {
  private static final Logger LOG = LoggerFactory.getLogger(WriteRetry.class);
  private static final long FIRST_REST_MILLIS = 100;
  private static final long LONGEST_REST_MILLIS = 5_000;

  private final Map<Thread, String> failing = new ConcurrentHashMap<>();

  /**
   * Runs the writes in order. False if {@code giveUp} said so first.
   *
   * @param id the mail's id, for the log
   */
  public boolean untilDone(String id, List<DurableWrite> writes, BooleanSupplier giveUp) {
    for (DurableWrite write : writes) {
      if (!untilDone(id, write, giveUp)) {
        return false;
      }
    }
    return true;
  }

  public boolean untilDone(String id, DurableWrite write, BooleanSupplier giveUp) {
    try {
      for (long rest = FIRST_REST_MILLIS; !attempt(id, write); ) {
        if (giveUp.getAsBoolean()) {
          return false;
        }
        rest(rest);
        rest = Math.min(2 * rest, LONGEST_REST_MILLIS);
      }
      return true;
    } finally {
      failing.remove(Thread.currentThread());
    }
  }

  /** For the health check: empty unless a write is being repeated now. */
  public List<String> troubles() {
    return failing.values().stream()
        .limit(1)
        .map(cause -> "mail makes no progress, because its state cannot be stored: " + cause)
        .toList();
  }

  private boolean attempt(String id, DurableWrite write) {
    try {
      write.run();
      return true;
    } catch (MessagingException | RuntimeException e) {
      String cause = Text.oneLine(e instanceof MessagingException ? "" + e.getMessage() : "" + e);
      if (failing.put(Thread.currentThread(), cause) == null) {
        LOG.error("mail={} cannot be stored; it stays where it is until that works: {}", id, cause);
      }
      return false;
    }
  }

  private static void rest(long millis) {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      LOG.debug("An interrupt is no reason to let go of a mail", e);
    }
  }
}
