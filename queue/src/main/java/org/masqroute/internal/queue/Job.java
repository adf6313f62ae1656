package org.masqroute.internal.queue;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import javax.mail.MessagingException;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A mail in our hands, still unacknowledged in the queue or spool that it came from. One thread at
 * a time works on it. It ends by {@link #finish}, {@link #moveTo} or {@link #giveBack}.
 */
public final class Job {
  private static final Logger LOG = LoggerFactory.getLogger(Job.class);

  private final Ledger ledger;
  private final Mail mail;

  /** Null while the spooler owns the mail: it acknowledges when the mailet returns. */
  private final @Nullable MailQueueItem item;

  private volatile MailState state;
  private @Nullable Message message;
  private @Nullable Verdict fault;
  private boolean ended;

  Job(Ledger ledger, Mail mail, @Nullable MailQueueItem item, MailState state) {
    this.ledger = ledger;
    this.mail = mail;
    this.item = item;
    this.state = state;
  }

  public Mail mail() {
    return mail;
  }

  public MailState state() {
    return state;
  }

  public void update(MailState next) {
    state = next;
  }

  public boolean isInSpool() {
    return item == null;
  }

  public boolean hasEnded() {
    return ended;
  }

  /** The original message; an empty one if there is a {@link #fault}. */
  public Message message() {
    if (message == null) {
      message = read();
    }
    return message;
  }

  /** All of the mail, as a body without headers if those cannot be read. */
  public Message messageOrRawBytes() {
    return fault() == null
        ? message()
        : new Message(HeaderBlock.EMPTY, () -> JamesMails.open(mail));
  }

  /** What every route would say, if the message cannot be read. */
  public @Nullable Verdict fault() {
    message();
    return fault;
  }

  /** Stores the mail with its state, and only then lets go of the old copy. */
  public void moveTo(Shelf shelf) throws MessagingException {
    shelf.put(mail, state);
    ledger.stored(state);
    acknowledge();
  }

  /** Nothing is left to do for this mail. */
  public void finish() {
    state = state.with(List.of());
    acknowledge();
  }

  /** Leaves the mail in its queue as it was stored. */
  public void giveBack() {
    if (item != null) {
      Feed.giveBack(item);
    }
    end();
  }

  private void acknowledge() {
    if (item != null) {
      try {
        item.done(MailQueueItem.CompletionStatus.SUCCESS);
      } catch (MessagingException | RuntimeException e) {
        LOG.error("mail={} may be sent again: its queue took no acknowledgement", state.id(), e);
      }
      LifecycleUtil.dispose(mail);
    }
    end();
  }

  private void end() {
    ended = true;
    ledger.release(this);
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
