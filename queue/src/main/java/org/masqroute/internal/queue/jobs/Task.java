package org.masqroute.internal.queue.jobs;

import java.util.Locale;
import java.util.stream.Stream;

/** What is to be done for a job's recipients. The names are stored, in lower case. */
public enum Task {
  SEND,
  /** Tell the sender that a route has refused them. */
  REFUSED,
  /** Tell the sender that they have been given up. */
  EXPIRED,
  /** Warn the sender that they still wait. Another job goes on sending. */
  DELAYED,
  /** Nothing: the message or the job is damaged, and is kept for the operator. */
  ASIDE;

  /** The tasks that report, as SQL. */
  static final String REPORTS = "('refused', 'expired', 'delayed')";

  String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  static Task of(String word) {
    return Stream.of(values()).filter(task -> task.word().equals(word)).findFirst().orElse(ASIDE);
  }

  public boolean reports() {
    return this != SEND && this != ASIDE;
  }
}
