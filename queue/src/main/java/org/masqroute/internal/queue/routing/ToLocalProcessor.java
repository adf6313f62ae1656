package org.masqroute.internal.queue.routing;

import java.util.Collections;
import java.util.List;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;

/**
 * Takes every local recipient for {@code localProcessor}. {@code Notices} does the handing over,
 * since it has the James mail, and before the queue item is acknowledged.
 */
final class ToLocalProcessor implements Transport {
  @Override
  public List<Verdict> deliver(OutgoingMail outgoing) {
    return Collections.nCopies(
        outgoing.recipients().size(), Verdict.delivered("handed to the localProcessor"));
  }

  @Override
  public int openConnections() {
    return 0;
  }

  @Override
  public void retire() {
    // Holds nothing open.
  }

  @Override
  public void close() {
    // Holds nothing open.
  }
}
