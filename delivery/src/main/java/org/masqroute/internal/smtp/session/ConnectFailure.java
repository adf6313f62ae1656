package org.masqroute.internal.smtp.session;

import org.masqroute.internal.transport.Verdict;

/** No connection that is fit for mail could be had. The verdict holds for all who wait for one. */
public final class ConnectFailure extends Exception {
  private static final long serialVersionUID = 1;

  private final transient Verdict verdict;

  public ConnectFailure(Verdict verdict) {
    super(verdict.reason(), null, false, false);
    this.verdict = verdict;
  }

  public Verdict verdict() {
    return verdict;
  }
}
