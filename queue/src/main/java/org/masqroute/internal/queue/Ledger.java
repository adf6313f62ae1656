package org.masqroute.internal.queue;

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
import javax.mail.MessagingException;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.mailet.Mail;

/** Knows where every mail is: in a queue, or in the hands of one of this node's threads. */
public final class Ledger {
  private static final long LOOK_MILLIS = 10;

  private final Shelves shelves;
  private final Set<Job> inHand = ConcurrentHashMap.newKeySet();

  /** For each listing under way, the mails that changed places meanwhile. */
  private final List<Moves> listings = new CopyOnWriteArrayList<>();

  private static final class Moves {
    final Map<String, MailState> latest = new ConcurrentHashMap<>();
    final Set<String> listed = ConcurrentHashMap.newKeySet();
  }

  /** A queued mail whose state cannot be read. The job has a fresh state from its envelope. */
  public static final class Unreadable extends Exception {
    private static final long serialVersionUID = 1L;

    private final transient Job job;

    Unreadable(Job job, IOException cause) {
      super(cause.getMessage(), cause);
      this.job = job;
    }

    public Job job() {
      return job;
    }
  }

  public Ledger(Shelves shelves) {
    this.shelves = shelves;
  }

  public Job fromSpool(Mail mail, MailState.Basis basis) {
    return hold(new Job(this, mail, null, Envelopes.fresh(mail, basis)));
  }

  public Job fromShelf(Shelf shelf, MailQueueItem item, MailState.Basis basis) throws Unreadable {
    Mail mail = item.getMail();
    Optional<MailState> stored;
    try {
      stored = Envelopes.stored(mail);
    } catch (IOException e) {
      throw new Unreadable(hold(new Job(this, mail, item, Envelopes.fresh(mail, basis))), e);
    }
    Job job = hold(new Job(this, mail, item, stored.orElseGet(() -> Envelopes.fresh(mail, basis))));
    shelf.taken(job.state().id());
    return job;
  }

  /** Visits each mail once, also one that moves between queues while they are being read. */
  public void list(Consumer<MailState> visitor) throws MessagingException {
    Moves moves = new Moves();
    Consumer<MailState> once =
        state -> {
          if (moves.listed.add(state.id()) && !state.addressees().isEmpty()) {
            visitor.accept(state);
          }
        };
    listings.add(moves);
    try {
      inHand.forEach(job -> once.accept(job.state()));
      for (Shelf shelf : shelves.all()) {
        shelf.browse(once);
      }
    } finally {
      listings.remove(moves);
    }
    moves.latest.values().forEach(once);
  }

  /** Waits for the jobs that are in hand now. False if some are left. */
  public boolean awaitJobs(Duration limit) throws InterruptedException {
    Set<Job> left = new HashSet<>(inHand);
    long deadline = System.nanoTime() + limit.toNanos();
    while (!left.isEmpty() && System.nanoTime() - deadline < 0) {
      Thread.sleep(LOOK_MILLIS);
      left.retainAll(inHand);
    }
    return left.isEmpty();
  }

  boolean holds(String id) {
    return inHand.stream().anyMatch(job -> job.state().id().equals(id));
  }

  void stored(MailState state) {
    for (Moves moves : listings) {
      if (!moves.listed.contains(state.id())) {
        moves.latest.put(state.id(), state);
      }
    }
  }

  void release(Job job) {
    inHand.remove(job);
    if (job.state().addressees().isEmpty()) {
      listings.forEach(moves -> moves.latest.remove(job.state().id()));
    }
  }

  private Job hold(Job job) {
    inHand.add(job);
    stored(job.state());
    return job;
  }
}
