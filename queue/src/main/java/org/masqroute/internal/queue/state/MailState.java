package org.masqroute.internal.queue.state;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Origin;

/**
 * All that is stored with a waiting mail besides its message. It holds the envelope too, because
 * James's queues lose some legal addresses and per-recipient headers.
 *
 * @param recipients the open recipients, and those whose bounce waits for the end of the pass
 * @param basis the files and the link by which its current or last pass through the routes was
 *     planned
 * @param restsUntil until when it is left alone; 0 while a pass through the routes is under way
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
   * Identifies the route files and the link that were in force at some moment.
   *
   * @param files a checksum of the files, too short to test a guessed password against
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

  /** Begins a pass through the routes: each open recipient starts again at the first route. */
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
