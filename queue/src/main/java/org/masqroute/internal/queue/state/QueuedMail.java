package org.masqroute.internal.queue.state;

import java.io.IOException;
import java.io.InputStream;
import javax.mail.MessagingException;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * A mail that a store has handed to one of our threads: James's mail with the original message, and
 * our state of it. One thread at a time works on it.
 */
public class QueuedMail {
  private final Mail mail;
  private volatile MailState state;
  private @Nullable Message message;
  private @Nullable Verdict fault;

  public QueuedMail(Mail mail, MailState state) {
    this.mail = mail;
    this.state = state;
  }

  public final Mail mail() {
    return mail;
  }

  /** The mail with James's envelope and attributes, which a store may not have read yet. */
  public Mail mailWithAttributes() throws MessagingException {
    return mail;
  }

  public final MailState state() {
    return state;
  }

  /** Changes the state in memory only. Storing it is the store's job. */
  public final void update(MailState next) {
    state = next;
  }

  /** The original message; an empty one if there is a {@link #fault}. */
  public final Message message() {
    if (message == null) {
      message = read();
    }
    return message;
  }

  /** All of the mail, as a body without headers if those cannot be read. */
  public final Message messageOrRawBytes() {
    return fault() == null
        ? message()
        : new Message(HeaderBlock.EMPTY, () -> JamesMails.open(mail));
  }

  /** The verdict that every route would give, if the message cannot be read. */
  public final @Nullable Verdict fault() {
    message();
    return fault;
  }

  private Message read() {
    try {
      return Message.of(() -> JamesMails.open(mail));
    } catch (HeaderBlock.TooLarge e) {
      fault = Verdict.failed("5.3.4", Text.oneLine(String.valueOf(e.getMessage())));
    } catch (IOException e) {
      fault =
          Verdict.deferred(
              Trouble.NONE, "4.3.0", "cannot read the queued mail: " + Text.oneLine(e.toString()));
    }
    return new Message(HeaderBlock.EMPTY, InputStream::nullInputStream);
  }
}
