package org.masqroute.internal.queue.operator;

import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.function.Consumer;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.history.HistorySearch;

/**
 * One RouteDelivery's waiting mail, as an operator can see and change it. What its store cannot do
 * ends in a {@link Refusal}.
 */
public interface OperatedQueue {
  /**
   * Visits the selected mails, oldest first if there is a limit.
   *
   * @param after the position of the last mail that was seen
   * @param most {@link Integer#MAX_VALUE} for all
   */
  void list(Selection selection, @Nullable String after, int most, Consumer<MailSummary> visitor)
      throws MessagingException;

  /** The message as it was submitted; empty if no such mail waits. */
  Optional<InputStream> message(String id) throws MessagingException, IOException;

  void act(ActionRequest request, ActionCount count)
      throws MessagingException, InterruptedException;

  /** With all events that this node has had so far. */
  HistorySearch history();
}
