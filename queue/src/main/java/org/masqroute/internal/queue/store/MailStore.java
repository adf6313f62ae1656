package org.masqroute.internal.queue.store;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import javax.mail.MessagingException;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.routing.LinkChoice;
import org.masqroute.internal.queue.state.MailState;

/**
 * Keeps one RouteDelivery's mail until every recipient is delivered or bounced, and has each mail
 * attempted when its time has come. A mail's next state is durable before its old one goes.
 */
public interface MailStore {
  /** What came of a request to remove a mail. */
  enum Removal {
    REMOVED,
    /** In delivery or on another node. This node drops it if it comes by before a restart. */
    MARKED,
    NOT_FOUND
  }

  /**
   * The number of waiting mails. The oldest one's arrival means nothing if there are none.
   *
   * @param byRoute how many wait for each route; null if the store cannot tell
   */
  record Count(long mails, long oldestArrival, @Nullable Map<String, Long> byRoute) {
    public Count(long mails, long oldestArrival) {
      this(mails, oldestArrival, null);
    }
  }

  /** Returns only when the mail is delivered, bounced or stored. */
  void accept(Mail mail, MailState state);

  /** Begins to attempt the stored mail. */
  void start();

  /** Makes all waiting mail due now. */
  void flush();

  /** Visits each waiting mail once. */
  void list(Consumer<WaitingMail> visitor) throws MessagingException;

  Count count() throws MessagingException;

  Removal remove(String id) throws MessagingException, InterruptedException;

  /** Remembers the operator's choice of link, as far as this store can remember anything. */
  void rememberLink(LinkChoice choice) throws MessagingException;

  /** What is wrong with the store or its mail, a sentence each. Empty if nothing is. */
  List<String> troubles();

  /** Starts no more attempts. Mail that is still accepted is only stored. */
  void stopStarting();

  /** Waits for the attempts that are under way. False if some are left. */
  boolean awaitAttempts(Duration limit) throws InterruptedException;

  void close();
}
