package org.masqroute.internal.queue.state;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Origin;

/**
 * All that travels with a queued mail. It holds the envelope too, because James's queues lose some
 * legal addresses and per-recipient headers.
 *
 * @param recipients the open recipients, and those whose bounce waits for the end of the pass
 * @param basis what the current or last pass went by
 * @param restsUntil when its time in a waiting queue ends
 * @param via the route that the operator has chosen for the current or next pass
 */
public record MailState(
    Origin origin,
    Address sender,
    List<RecipientState> recipients,
    RetryTimes times,
    Basis basis,
    long restsUntil,
    @Nullable String via) {
  public MailState(
      Origin origin,
      Address sender,
      List<RecipientState> recipients,
      RetryTimes times,
      Basis basis,
      long restsUntil) {
    this(origin, sender, recipients, times, basis, restsUntil, null);
  }

  /**
   * The routes and the link at some moment.
   *
   * @param files a checksum, too short to test a guessed password against
   */
  public record Basis(int files, @Nullable String link) {}

  public String id() {
    return origin.id();
  }

  public MailState with(List<RecipientState> others) {
    return new MailState(origin, sender, others, times, basis, restsUntil, via);
  }

  public MailState with(RetryTimes other) {
    return new MailState(origin, sender, recipients, other, basis, restsUntil, via);
  }

  public MailState restingUntil(long time) {
    return new MailState(origin, sender, recipients, times, basis, time, via);
  }

  public MailState withVia(@Nullable String route) {
    return new MailState(origin, sender, recipients, times, basis, restsUntil, route);
  }

  /** Every open recipient back at the first route. */
  public MailState newPass(Basis current, long now) {
    return new MailState(
        origin,
        sender,
        recipients.stream().map(RecipientState::again).toList(),
        times.startingPass(now),
        current,
        0,
        via);
  }
}
