package org.masqroute.internal.queue.store;

import org.masqroute.internal.queue.state.MailState;

/**
 * A mail as a listing shows it.
 *
 * @param state with all its open recipients
 * @param nextAttempt means nothing while the mail is held
 */
public record WaitingMail(MailState state, Phase phase, long nextAttempt) {
  /** What the mail is doing. The names are public, in lower case: see docs/monitoring.md. */
  public enum Phase {
    /** Being delivered, or in line for a route. */
    ACTIVE,
    DEFERRED,
    /** Waiting for a link. */
    HELD
  }

  /** Works the phase and the next attempt out from the stored state alone. */
  public static WaitingMail of(MailState state, long now) {
    if (state.restsUntil() == 0) {
      return new WaitingMail(state, Phase.ACTIVE, now);
    }
    Phase phase = state.times().due() == 0 ? Phase.HELD : Phase.DEFERRED;
    return new WaitingMail(state, phase, state.times().nextAttempt());
  }
}
