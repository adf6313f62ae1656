package org.masqroute.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * An SMTP server on loopback that accepts everything until it is told otherwise. Every setting can
 * be changed while it runs. It is quick enough to be a benchmark's smarthost.
 *
 * <pre>{@code
 * SmtpPeer peer = SmtpPeer.start().reply(Step.RCPT, to -> to.startsWith("c@") ? "550 5.1.1 no" : null);
 * }</pre>
 */
public final class SmtpPeer implements AutoCloseable {
  /** Where a reply can be scripted. */
  public enum Step {
    GREETING,
    /** The script sees the name. */
    EHLO,
    HELO,
    STARTTLS,
    /** After the credentials; the script sees the login. */
    AUTH,
    /** The script sees the address. */
    MAIL,
    /** The script sees the address. */
    RCPT,
    /** The script sees the sender. With BDAT, it can only refuse the last chunk. */
    DATA,
    /** After the final dot or the last chunk; the script sees the sender. */
    END,
    RSET,
    QUIT
  }

  /** As a reply: hang up. At {@link Step#END} the mail does not count as arrived. */
  public static final String DROP = "(drop)";

  /** As a reply at {@link Step#END}: keep the mail, and hang up without saying so. */
  public static final String ACCEPT_AND_DROP = "(accept and drop)";

  /** As a reply: say nothing until {@link #release}, then give the usual reply. */
  public static final String STALL = "(stall)";

  /** As a reply: give the usual one, then read nothing until {@link #release}. */
  public static final String STOP_READING = "(stop reading)";

  /** As a reply: say nothing, and go on. */
  public static final String SILENT = "(silent)";

  final Map<Step, Function<String, @Nullable String>> scripts = new ConcurrentHashMap<>();
  final Map<String, String> accounts = new ConcurrentHashMap<>();
  final Queue<String> commands = new ConcurrentLinkedQueue<>();
  final Queue<String> logins = new ConcurrentLinkedQueue<>();
  final Queue<String> violations = new ConcurrentLinkedQueue<>();
  final AtomicInteger releases = new AtomicInteger();
  final AtomicInteger stalled = new AtomicInteger();
  final AtomicInteger pipelinedMails = new AtomicInteger();
  volatile Function<Arrival, @Nullable String> onMessage = arrival -> null;
  volatile List<String> offers = List.of("PIPELINING", "8BITMIME", "SIZE");
  volatile List<String> mechanisms = List.of();
  volatile boolean anyLogin;
  volatile boolean tokenChallenge;
  volatile @Nullable SSLContext tls;
  volatile boolean implicitTls;
  volatile boolean needClientCertificate;
  volatile Duration roundTrip = Duration.ZERO;
  volatile boolean keepData = true;
  volatile int maxRecipients = Integer.MAX_VALUE;
  volatile int maxCommandLength = Integer.MAX_VALUE;
  volatile @Nullable IdleClose idleClose;

  record IdleClose(Duration after, String farewell) {}

  private final Queue<Arrival> arrivals = new ConcurrentLinkedQueue<>();
  private final AtomicInteger arrived = new AtomicInteger();
  private final AtomicInteger connections = new AtomicInteger();
  private final AtomicInteger open = new AtomicInteger();
  private final AtomicInteger mostOpen = new AtomicInteger();
  private final InetAddress address;
  private final int port;
  private volatile Semaphore slots = new Semaphore(Integer.MAX_VALUE);
  private volatile Listener listener;

  private SmtpPeer(InetAddress address, int port) {
    this.address = address;
    this.listener = new Listener(address, port, this::serve);
    this.port = listener.port();
  }

  /** Listens on a free port of 127.0.0.1. */
  public static SmtpPeer start() {
    return start(InetAddress.getLoopbackAddress(), 0);
  }

  /** Listens on that loopback address and port; 0 picks a free one. */
  public static SmtpPeer start(InetAddress address, int port) {
    return new SmtpPeer(address, port);
  }

  public int port() {
    return port;
  }

  /** The value for {@code mail_host}. */
  public String hostAndPort() {
    return address.getHostAddress() + ":" + port;
  }

  /** Scripts a step. Null means the usual reply; {@code \n} separates lines; 421 hangs up. */
  public SmtpPeer reply(Step step, Function<String, @Nullable String> script) {
    scripts.put(step, script);
    return this;
  }

  public SmtpPeer reply(Step step, String reply) {
    return reply(step, argument -> reply);
  }

  /**
   * Scripts the reply to the final dot from the whole mail. It is asked before {@link Step#END}.
   */
  public SmtpPeer onMessage(Function<Arrival, @Nullable String> script) {
    onMessage = script;
    return this;
  }

  /** Forgets every scripted reply and ends every stall. */
  public SmtpPeer behave() {
    scripts.clear();
    onMessage = arrival -> null;
    return release();
  }

  /** Ends the stalls that are under way. */
  public SmtpPeer release() {
    releases.incrementAndGet();
    return this;
  }

  /** The lines of the EHLO reply besides STARTTLS and AUTH; at first PIPELINING, 8BITMIME, SIZE. */
  public SmtpPeer offers(String... extensions) {
    offers = List.of(extensions);
    return this;
  }

  /** Adds an account or changes its password or token. From now on MAIL needs a login. */
  public SmtpPeer account(String login, String secret) {
    accounts.put(login, secret);
    return mechanisms.isEmpty()
        ? mechanisms("PLAIN", "LOGIN", "CRAM-MD5", "XOAUTH2", "OAUTHBEARER")
        : this;
  }

  /** Offers a login, takes any, and needs none. */
  public SmtpPeer anyLogin() {
    anyLogin = true;
    return mechanisms("PLAIN", "LOGIN", "XOAUTH2");
  }

  /** What AUTH offers. With STARTTLS on offer, it does so only after the handshake. */
  public SmtpPeer mechanisms(String... names) {
    mechanisms = List.of(names);
    return this;
  }

  /** Refuses a token as Google does: with a 334 that the client has to answer. */
  public SmtpPeer tokenChallenge() {
    tokenChallenge = true;
    return this;
  }

  public SmtpPeer startTls(Certificates identity) {
    tls = identity.serverContext(null);
    return this;
  }

  public SmtpPeer implicitTls(Certificates identity) {
    implicitTls = true;
    return startTls(identity);
  }

  /** Offers STARTTLS, and completes it only with a client that shows {@code client}. */
  public SmtpPeer startTls(Certificates identity, Certificates client) {
    tls = identity.serverContext(client);
    needClientCertificate = true;
    return this;
  }

  /** Delays every reply, and the TCP and TLS handshakes, on connections opened from now on. */
  public SmtpPeer roundTrip(Duration delay) {
    roundTrip = delay;
    return this;
  }

  /** Connections past this number wait for their greeting. */
  public SmtpPeer slots(int count) {
    slots = new Semaphore(count, true);
    return this;
  }

  /** Answers 452 to recipients past this number. */
  public SmtpPeer maxRecipients(int count) {
    maxRecipients = count;
    return this;
  }

  /** Answers 555 to a command longer than this, CRLF included. */
  public SmtpPeer maxCommandLength(int bytes) {
    maxCommandLength = bytes;
    return this;
  }

  /**
   * Hangs up on a connection that is idle so long after a mail, with that reply or {@link #SILENT}.
   */
  public SmtpPeer closeWhenIdle(Duration after, String farewell) {
    idleClose = new IdleClose(after, farewell);
    return this;
  }

  /** For long runs: keeps no commands and no data. {@link #onMessage} sees the first 64 KiB. */
  public SmtpPeer discardData() {
    keepData = false;
    return this;
  }

  /** The accepted mails so far, in order. */
  public List<Arrival> arrivals() {
    return List.copyOf(arrivals);
  }

  public int arrivalCount() {
    return arrived.get();
  }

  /** Every command line so far. */
  public List<String> commands() {
    return List.copyOf(commands);
  }

  /** Every attempt to log in, as {@code MECHANISM login secret}. */
  public List<String> logins() {
    return List.copyOf(logins);
  }

  /** Breaches of the protocol, such as a bare LF in the data. */
  public List<String> violations() {
    return List.copyOf(violations);
  }

  /** Connections accepted so far. */
  public int connections() {
    return connections.get();
  }

  public int openConnections() {
    return open.get();
  }

  public int mostOpenConnections() {
    return mostOpen.get();
  }

  /** Connections that are in a stall now. */
  public int stalled() {
    return stalled.get();
  }

  /** How often a further command came before the reply to a final dot. */
  public int pipelinedMails() {
    return pipelinedMails.get();
  }

  /** Cuts every connection without a word, and goes on listening. */
  public void dropConnections() {
    listener.cutConnections();
  }

  /** Cuts every connection and refuses new ones. */
  public SmtpPeer stop() {
    listener.close();
    return release();
  }

  /** Listens again on the same port. */
  public SmtpPeer restart() {
    stop();
    listener = new Listener(address, port, this::serve);
    return this;
  }

  @Override
  public void close() {
    stop();
  }

  void accept(Arrival arrival) {
    arrivals.add(keepData ? arrival : arrival.withoutData());
    arrived.incrementAndGet();
  }

  private void serve(Socket socket) throws IOException, InterruptedException {
    int number = connections.incrementAndGet();
    Semaphore taken = slots;
    taken.acquire();
    try (PeerWire wire = new PeerWire(socket, roundTrip.toNanos())) {
      try {
        talk(wire, number, socket.getInetAddress().getHostAddress());
        wire.drain();
      } finally {
        taken.release();
      }
      wire.hangUp();
    }
  }

  /** Counts as closed before the farewell leaves: a client that reads it may connect at once. */
  private void talk(PeerWire wire, int number, String client)
      throws IOException, InterruptedException {
    mostOpen.accumulateAndGet(open.incrementAndGet(), Math::max);
    try {
      new PeerDialogue(this, wire, number, client).run();
    } finally {
      open.decrementAndGet();
    }
  }
}
