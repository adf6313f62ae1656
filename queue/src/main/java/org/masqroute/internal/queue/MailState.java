package org.masqroute.internal.queue;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Origin;

/**
 * All that travels with a queued mail. It holds the envelope too, because James's queues lose some
 * legal addresses and per-recipient headers.
 *
 * @param addressees the open recipients, and those whose bounce waits for the end of the pass
 * @param basis what the current or last pass went by
 * @param restsUntil when its time in a waiting queue ends
 */
public record MailState(
    Origin origin,
    Address sender,
    List<RecipientState> addressees,
    RetryTimes timeline,
    Basis basis,
    long restsUntil) {

  /**
   * The routes and the connection at some moment.
   *
   * @param files a checksum, too short to test a guessed password against
   */
  public record Basis(int files, @Nullable String connection) {}

  public String id() {
    return origin.id();
  }

  public MailState with(List<RecipientState> others) {
    return new MailState(origin, sender, others, timeline, basis, restsUntil);
  }

  public MailState with(RetryTimes other) {
    return new MailState(origin, sender, addressees, other, basis, restsUntil);
  }

  public MailState restingUntil(long time) {
    return new MailState(origin, sender, addressees, timeline, basis, time);
  }

  /** Every open recipient back at the first route. */
  public MailState newPass(Basis current, long now) {
    return new MailState(
        origin,
        sender,
        addressees.stream().map(RecipientState::again).toList(),
        timeline.startingPass(now),
        current,
        0);
  }
}
