package org.masqroute.internal.transport;

import org.jspecify.annotations.Nullable;

/**
 * What one attempt did for one recipient.
 *
 * @param status the RFC 3463 code, such as {@code 5.1.1}
 * @param reason one line for a person: the step, then the cause or the reply. Never a secret
 * @param reply the server's reply on one line, starting with its three digits, if there was one
 * @param relay the {@code host:port}, wrapper or program that was tried
 * @param dsnPassedOn whether the next server took over the duty to send delivery notices
 */
public record Verdict(
    Outcome outcome,
    Trouble trouble,
    String status,
    String reason,
    @Nullable String reply,
    @Nullable String relay,
    boolean dsnPassedOn) {

  public static Verdict delivered(String reason) {
    return new Verdict(Outcome.DELIVERED, Trouble.NONE, "2.0.0", reason, null, null, false);
  }

  public static Verdict deferred(Trouble trouble, String status, String reason) {
    return new Verdict(Outcome.DEFERRED, trouble, status, reason, null, null, false);
  }

  public static Verdict failed(String status, String reason) {
    return new Verdict(Outcome.FAILED, Trouble.NONE, status, reason, null, null, false);
  }

  public static Verdict unrouted(String reason) {
    return new Verdict(Outcome.UNROUTED, Trouble.NONE, "4.4.4", reason, null, null, false);
  }

  public static Verdict notTried() {
    return deferred(Trouble.NOT_TRIED, "4.3.2", "not tried: the route is being closed");
  }

  public Verdict via(String tried) {
    return new Verdict(outcome, trouble, status, reason, reply, tried, dsnPassedOn);
  }

  /** The server's reply if there was one, else the reason. */
  public String replyOrReason() {
    return reply == null ? reason : reply;
  }
}
