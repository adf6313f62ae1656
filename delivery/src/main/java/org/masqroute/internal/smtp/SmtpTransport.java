package org.masqroute.internal.smtp;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.smtp.connect.Connector;
import org.masqroute.internal.smtp.connect.NetworkEnvironment;
import org.masqroute.internal.smtp.session.ConnectFailure;
import org.masqroute.internal.smtp.session.ServerExtensions;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.smtp.socket.TimedSocket;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.DkimSigner;
import org.masqroute.internal.wire.WireMessage;

/**
 * Sends one route's mail by SMTP, over connections that it keeps for a while and shares with no
 * other route. A direct route has a {@link ConnectionPool} for each domain that is in use.
 */
public final class SmtpTransport implements Transport {
  private static final Duration TIME_TO_QUIT = Duration.ofMillis(500);
  private static final Duration TIME_TO_DIE = Duration.ofSeconds(2);

  /** With more domains in use than this, connections do not wait for further mail. */
  private static final int MAX_IDLE_DOMAINS = 100;

  private final ConnectionContext context;
  private final Limits limits;
  private final ConnectionLimit connectionLimit;
  private final boolean direct;
  private final NetworkEnvironment network;
  private final Connector connector;
  private final @Nullable DkimSigner signer;
  private final ConnectionPool.Owner owner = new PoolOwner();
  private final Lock lock = new ReentrantLock();
  private final Condition emptied = lock.newCondition();
  private final Map<String, ConnectionPool> pools = new HashMap<>();
  private boolean retired;
  private volatile @Nullable ServerExtensions lastExtensions;

  /** Opens nothing yet. The route must be one that speaks SMTP. */
  public SmtpTransport(Route route, TransportOptions options, ConnectionLimit limit) {
    this(route, options, limit, NetworkEnvironment.REAL);
  }

  SmtpTransport(
      Route route, TransportOptions options, ConnectionLimit limit, NetworkEnvironment network) {
    this.connectionLimit = limit;
    SmtpSettings settings = requireNonNull(route.smtp(), "not an SMTP route");
    this.limits = route.limits();
    this.direct = route.isDirect();
    this.network = network;
    this.context =
        new ConnectionContext(
            settings,
            limits,
            new Verdicts(settings),
            direct ? null : limit.refusals(),
            new AtomicBoolean());
    this.connector = new Connector(route.name(), settings, options, network);
    DkimSettings dkim = route.dkim();
    this.signer = dkim == null ? null : DkimSigner.of(dkim);
  }

  @Override
  public List<Verdict> deliver(OutgoingMail mail) {
    if (mail.recipients().isEmpty()) {
      return List.of();
    }
    PendingMail pending = new PendingMail(mail, signer, limits.maxRecipients());
    prepareAhead(pending);
    String domain =
        direct ? mail.recipients().get(0).address().domain().toLowerCase(Locale.ROOT) : "";
    lock.lock();
    try {
      if (retired) {
        pending.finish(Verdict.notTried());
      } else {
        pools
            .computeIfAbsent(domain, name -> new ConnectionPool(name, connectionLimit, owner, lock))
            .add(pending);
      }
    } finally {
      lock.unlock();
    }
    return pending.awaitVerdicts();
  }

  /** Measures and signs on the caller's thread, so that no connection stands still for it. */
  private void prepareAhead(PendingMail pending) {
    ServerExtensions likely = lastExtensions;
    if (likely != null) {
      try {
        pending.messageFor(likely);
      } catch (IOException | WireMessage.Unsendable | RuntimeException e) {
        // The connection tries again with what its own server offers, and gives the verdict.
      }
    }
  }

  @Override
  public int openConnections() {
    lock.lock();
    try {
      return pools.values().stream().mapToInt(ConnectionPool::openConnections).sum();
    } finally {
      lock.unlock();
    }
  }

  @Override
  public @Nullable String warning() {
    return direct ? null : connectionLimit.refusals().warning();
  }

  @Override
  public void retire() {
    lock.lock();
    try {
      retired = true;
      pools.values().forEach(ConnectionPool::retire);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void close() {
    retire();
    List<TimedSocket> sockets = new ArrayList<>();
    lock.lock();
    try {
      awaitEmpty(TIME_TO_QUIT);
      pools.values().forEach(pool -> sockets.addAll(pool.abort()));
    } finally {
      lock.unlock();
    }
    sockets.forEach(TimedSocket::abort);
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
      while (nanos > 0 && !pools.values().stream().allMatch(ConnectionPool::isEmpty)) {
        nanos = emptied.awaitNanos(nanos);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private final class PoolOwner implements ConnectionPool.Owner {
    @Override
    public void serve(String domain, ConnectionPool.Entry entry) throws ConnectFailure {
      Connector.Opened opened = connector.open(domain, entry::uses);
      lastExtensions = direct ? null : opened.session().extensions();
      NextHostMail deferred = new Connection(entry, opened, context, null).run();
      try {
        while (!deferred.isEmpty() && !entry.isAborted()) {
          opened = connector.openNextHost(domain, opened, entry::uses);
          deferred = new Connection(entry, opened, context, deferred).run();
        }
      } catch (ConnectFailure e) {
        deferred.giveUp(entry);
      }
    }

    @Override
    public Duration idleTime() {
      return pools.size() > MAX_IDLE_DOMAINS ? Duration.ZERO : network.idleTime();
    }

    @Override
    public void emptied(ConnectionPool pool) {
      if (direct) {
        pools.remove(pool.domain());
      }
      emptied.signalAll();
    }
  }
}
