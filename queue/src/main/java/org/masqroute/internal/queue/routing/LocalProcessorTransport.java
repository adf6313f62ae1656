package org.masqroute.internal.queue.routing;

import java.util.Collections;
import java.util.List;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;

/**
 * Stands in for the mailboxes where James has them. It only answers that the mail is delivered.
 * {@code Notices}, which has James's mail, then hands it to the {@code localProcessor} before the
 * stored copy is deleted.
 */
final class LocalProcessorTransport implements Transport {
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
