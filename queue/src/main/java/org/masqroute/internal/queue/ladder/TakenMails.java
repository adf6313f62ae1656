package org.masqroute.internal.queue.ladder;

import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import javax.mail.MessagingException;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.mailet.Mail;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.masqroute.internal.queue.ladder.fifo.LadderQueues;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;

/**
 * Keeps track of the mails that this node's threads have taken from the queues, so that a listing
 * shows every mail once, wherever it is.
 */
final class TakenMails {
  private static final long LOOK_MILLIS = 10;

  private final LadderQueues queues;
  private final Supplier<MailState.Basis> basis;
  private final Set<LadderMail> inHand = ConcurrentHashMap.newKeySet();

  /** For each listing under way, the mails that changed places meanwhile. */
  private final List<Moves> listings = new CopyOnWriteArrayList<>();

  private static final class Moves {
    final Map<String, MailState> latest = new ConcurrentHashMap<>();
    final Set<String> listed = ConcurrentHashMap.newKeySet();
  }

  /** A queued mail whose state cannot be read. It is given a fresh state from its envelope. */
  static final class Unreadable extends Exception {
    private static final long serialVersionUID = 1L;

    private final transient LadderMail mail;

    Unreadable(LadderMail mail, IOException cause) {
      super(cause.getMessage(), cause);
      this.mail = mail;
    }

    LadderMail mail() {
      return mail;
    }
  }

  TakenMails(LadderQueues queues, Supplier<MailState.Basis> basis) {
    this.basis = basis;
    this.queues = queues;
  }

  LadderMail fromSpool(Mail mail, MailState state) {
    return hold(new LadderMail(this, mail, null, state));
  }

  LadderMail fromQueue(FifoQueue queue, MailQueueItem item) throws Unreadable {
    Mail james = item.getMail();
    Optional<MailState> stored;
    try {
      stored = MailConverter.storedState(james);
    } catch (IOException e) {
      throw new Unreadable(hold(new LadderMail(this, james, item, fresh(james))), e);
    }
    LadderMail mail = hold(new LadderMail(this, james, item, stored.orElseGet(() -> fresh(james))));
    queue.taken(mail.state().id());
    return mail;
  }

  /** Visits each mail once, also one that moves between queues while they are being read. */
  void list(Consumer<MailState> visitor) throws MessagingException {
    Moves moves = new Moves();
    Consumer<MailState> once =
        state -> {
          if (moves.listed.add(state.id()) && !state.recipients().isEmpty()) {
            visitor.accept(state);
          }
        };
    listings.add(moves);
    try {
      inHand.forEach(mail -> once.accept(mail.state()));
      for (FifoQueue queue : queues.all()) {
        queue.browse((state, storedAt) -> once.accept(state));
      }
    } finally {
      listings.remove(moves);
    }
    moves.latest.values().forEach(once);
  }

  /** Waits for the mails that are in hand now. False if some are left. */
  boolean awaitAll(Duration limit) throws InterruptedException {
    Set<LadderMail> left = new HashSet<>(inHand);
    long deadline = System.nanoTime() + limit.toNanos();
    while (!left.isEmpty() && System.nanoTime() - deadline < 0) {
      Thread.sleep(LOOK_MILLIS);
      left.retainAll(inHand);
    }
    return left.isEmpty();
  }

  Set<String> ids() {
    return inHand.stream().map(mail -> mail.state().id()).collect(Collectors.toSet());
  }

  boolean holds(String id) {
    return inHand.stream().anyMatch(mail -> mail.state().id().equals(id));
  }

  void stored(MailState state) {
    for (Moves moves : listings) {
      if (!moves.listed.contains(state.id())) {
        moves.latest.put(state.id(), state);
      }
    }
  }

  void release(LadderMail mail) {
    inHand.remove(mail);
    if (mail.state().recipients().isEmpty()) {
      listings.forEach(moves -> moves.latest.remove(mail.state().id()));
    }
  }

  private MailState fresh(Mail mail) {
    return MailConverter.newState(mail, basis.get(), QueueClock.SYSTEM.now());
  }

  private LadderMail hold(LadderMail mail) {
    inHand.add(mail);
    stored(mail.state());
    return mail;
  }
}
