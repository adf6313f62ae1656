package org.masqroute.internal.smtp;

import org.masqroute.internal.transport.Verdict;

/** No connection that is fit for mail could be had. The verdict holds for all who wait for one. */
final class ConnectFailure extends Exception {
  private static final long serialVersionUID = 1;

  private final transient Verdict verdict;

  ConnectFailure(Verdict verdict) {
    super(verdict.reason(), null, false, false);
    this.verdict = verdict;
  }

  Verdict verdict() {
    return verdict;
  }
}
