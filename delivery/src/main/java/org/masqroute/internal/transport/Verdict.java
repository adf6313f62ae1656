package org.masqroute.internal.transport;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one attempt did for one recipient.
 *
 * @param status the RFC 3463 code, such as {@code 5.1.1}
 * @param reason one line for a person: the step, then the cause or the reply. Never a secret
 * @param reply the server's reply on one line, starting with its three digits, if there was one
 * @param relay the {@code host:port}, wrapper or program that was tried
 * @param dsnPassedOn whether the next server took over the duty to send delivery notices
 * @param seenByServer whether the server or program was offered the mail, so that it counts towards
 *     {@code rate_limit}. False if the connection, TLS or the login failed first
 * @param changes short phrases for what was changed on the way out, such as "body re-encoded"
 */
public record Verdict(
    Outcome outcome,
    Trouble trouble,
    String status,
    String reason,
    @Nullable String reply,
    @Nullable String relay,
    boolean dsnPassedOn,
    boolean seenByServer,
    List<String> changes) {

  /** A verdict with no changes, which counts as seen by the server only if it is a delivery. */
  public Verdict(
      Outcome outcome,
      Trouble trouble,
      String status,
      String reason,
      @Nullable String reply,
      @Nullable String relay,
      boolean dsnPassedOn) {
    this(
        outcome,
        trouble,
        status,
        reason,
        reply,
        relay,
        dsnPassedOn,
        outcome == Outcome.DELIVERED,
        List.of());
  }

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
    return new Verdict(
        outcome, trouble, status, reason, reply, tried, dsnPassedOn, seenByServer, changes);
  }

  public Verdict asSeenByServer() {
    return seenByServer
        ? this
        : new Verdict(outcome, trouble, status, reason, reply, relay, dsnPassedOn, true, changes);
  }

  /** Appends to the changes. */
  public Verdict withChanges(List<String> more) {
    if (more.isEmpty()) {
      return this;
    }
    List<String> all = Stream.concat(changes.stream(), more.stream()).toList();
    return new Verdict(
        outcome, trouble, status, reason, reply, relay, dsnPassedOn, seenByServer, all);
  }

  /** The server's reply if there was one, else the reason. */
  public String replyOrReason() {
    return reply == null ? reason : reply;
  }
}
