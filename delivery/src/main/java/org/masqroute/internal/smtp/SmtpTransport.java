package org.masqroute.internal.smtp;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.DkimSigner;
import org.masqroute.internal.wire.WireMessage;

/**
 * Sends one route's mail by SMTP, over connections that it keeps for a while and shares with no
 * other route. A direct route has a {@link Pool} for each domain that is in use.
 */
public final class SmtpTransport implements Transport {
  private static final Duration TIME_TO_QUIT = Duration.ofMillis(500);
  private static final Duration TIME_TO_DIE = Duration.ofSeconds(2);

  /** With more domains in use than this, connections do not wait for further mail. */
  private static final int MAX_IDLE_DOMAINS = 100;

  private final SmtpSettings settings;
  private final Limits limits;
  private final boolean direct;
  private final Surroundings surroundings;
  private final Dialer dialer;
  private final @Nullable DkimSigner signer;
  private final Pool.Owner owner = new PoolOwner();
  private final Lock lock = new ReentrantLock();
  private final Condition emptied = lock.newCondition();
  private final Map<String, Pool> pools = new HashMap<>();
  private boolean retired;
  private volatile @Nullable ServerExtensions lastOffers;

  /** Opens nothing yet. The route must be one that speaks SMTP. */
  public SmtpTransport(Route route, TransportOptions options) {
    this(route, options, Surroundings.REAL);
  }

  SmtpTransport(Route route, TransportOptions options, Surroundings surroundings) {
    this.settings = requireNonNull(route.smtp(), "not an SMTP route");
    this.limits = route.limits();
    this.direct = route.isDirect();
    this.surroundings = surroundings;
    this.dialer = new Dialer(route.name(), settings, options, surroundings);
    DkimSettings dkim = route.dkim();
    this.signer = dkim == null ? null : DkimSigner.of(dkim);
  }

  @Override
  public List<Verdict> deliver(OutgoingMail parcel) {
    if (parcel.recipients().isEmpty()) {
      return List.of();
    }
    PendingMail job = new PendingMail(parcel, signer, limits.maxRecipients());
    prepareAhead(job);
    String domain =
        direct ? parcel.recipients().get(0).address().domain().toLowerCase(Locale.ROOT) : "";
    lock.lock();
    try {
      if (retired) {
        job.finish(Verdict.notTried());
      } else {
        pools
            .computeIfAbsent(domain, name -> new Pool(name, limits.maxConnections(), owner, lock))
            .add(job);
      }
    } finally {
      lock.unlock();
    }
    return job.awaitVerdicts();
  }

  /** Measures and signs on the caller's thread, so that no connection stands still for it. */
  private void prepareAhead(PendingMail job) {
    ServerExtensions likely = lastOffers;
    if (likely != null) {
      try {
        job.messageFor(likely);
      } catch (IOException | WireMessage.Unsendable | RuntimeException e) {
        // The connection tries again with what its own server offers, and gives the verdict.
      }
    }
  }

  @Override
  public int openConnections() {
    lock.lock();
    try {
      return pools.values().stream().mapToInt(Pool::openConnections).sum();
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void retire() {
    lock.lock();
    try {
      retired = true;
      pools.values().forEach(Pool::retire);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void close() {
    retire();
    List<Link> links = new ArrayList<>();
    lock.lock();
    try {
      awaitEmpty(TIME_TO_QUIT);
      pools.values().forEach(pool -> links.addAll(pool.abort()));
    } finally {
      lock.unlock();
    }
    links.forEach(Link::cut);
    lock.lock();
    try {
      awaitEmpty(TIME_TO_DIE);
    } finally {
      lock.unlock();
    }
  }

  private void awaitEmpty(Duration limit) {
    try {
      long nanos = limit.toNanos();
      while (nanos > 0 && !pools.values().stream().allMatch(Pool::isEmpty)) {
        nanos = emptied.awaitNanos(nanos);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private final class PoolOwner implements Pool.Owner {
    @Override
    public void serve(String domain, Pool.Seat seat) throws ConnectFailure {
      Session session = dialer.open(domain, seat::uses).session();
      lastOffers = direct ? null : session.offers();
      new Connection(seat, session, settings, limits.maxMessagesPerConnection()).run();
    }

    @Override
    public Duration idleTime() {
      return pools.size() > MAX_IDLE_DOMAINS ? Duration.ZERO : surroundings.idleTime();
    }

    @Override
    public void emptied(Pool pool) {
      if (direct) {
        pools.remove(pool.domain());
      }
      emptied.signalAll();
    }
  }
}
