package org.masqroute.internal.queue.ladder;

import java.util.List;
import javax.mail.MessagingException;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.masqroute.internal.queue.ladder.fifo.QueueSubscriber;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueuedMail;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A mail that one of our threads works on, still unacknowledged in the queue or spool that it came
 * from. It ends by {@link #finish}, {@link #moveTo} or {@link #giveBack}.
 */
final class LadderMail extends QueuedMail {
  private static final Logger LOG = LoggerFactory.getLogger(LadderMail.class);

  private final TakenMails taken;

  /** Null while the spooler owns the mail: it acknowledges when the mailet returns. */
  private final @Nullable MailQueueItem item;

  private final long storedAt;
  private boolean ended;

  /** What its header block counts for in {@link HeaderMemory}; negative until that is reserved. */
  private long headerCost = -1;

  LadderMail(TakenMails taken, Mail mail, @Nullable MailQueueItem item, MailState state) {
    super(mail, state);
    this.taken = taken;
    this.item = item;
    this.storedAt = FifoQueue.storedAt(mail);
  }

  boolean isInSpool() {
    return item == null;
  }

  long storedAt() {
    return storedAt;
  }

  /** Call this before the message is parsed. False if there is no memory for that now. */
  boolean reserveHeaderMemory() {
    if (headerCost < 0) {
      long cost = HeaderMemory.OF_THIS_PROCESS.costOf(mail());
      headerCost = HeaderMemory.OF_THIS_PROCESS.reserve(cost) ? cost : -1;
    }
    return headerCost >= 0;
  }

  boolean hasEnded() {
    return ended;
  }

  /** Stores the mail with its state, and only then lets go of the old copy. */
  void moveTo(FifoQueue queue) throws MessagingException {
    queue.put(mail(), state());
    taken.stored(state());
    acknowledge();
  }

  /** Nothing is left to do for this mail. */
  void finish() {
    update(state().with(List.of()));
    acknowledge();
  }

  /** Leaves the mail in its queue as it was stored. */
  void giveBack() {
    if (item != null) {
      QueueSubscriber.giveBack(item);
    }
    end();
  }

  private void acknowledge() {
    if (item != null) {
      try {
        item.done(MailQueueItem.CompletionStatus.SUCCESS);
      } catch (MessagingException | RuntimeException e) {
        LOG.error("mail={} may be sent again: its queue took no acknowledgement", state().id(), e);
      }
      LifecycleUtil.dispose(mail());
    }
    end();
  }

  private void end() {
    ended = true;
    if (headerCost > 0) {
      HeaderMemory.OF_THIS_PROCESS.release(headerCost);
      headerCost = 0;
    }
    taken.release(this);
  }
}
