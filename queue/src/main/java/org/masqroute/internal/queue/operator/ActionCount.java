package org.masqroute.internal.queue.operator;

import java.util.HashSet;
import java.util.Set;
import org.masqroute.internal.queue.jobs.InstructedJobs;

/** Adds up what an action has touched. One thread uses it. */
public final class ActionCount {
  private final Set<String> found = new HashSet<>();
  private long mails;
  private long recipients;
  private long inDelivery;

  void add(InstructedJobs.Touched mail) {
    mails++;
    recipients += mail.recipients();
    inDelivery += mail.inDelivery() ? 1 : 0;
  }

  /** Notes that a mail with this id waits, whether or not it is touched. */
  void found(String id) {
    found.add(id);
  }

  public boolean hasFound(String id) {
    return found.contains(id);
  }

  public long mails() {
    return mails;
  }

  public long recipients() {
    return recipients;
  }

  public long inDelivery() {
    return inDelivery;
  }
}
