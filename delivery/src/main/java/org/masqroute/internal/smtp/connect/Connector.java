package org.masqroute.internal.smtp.connect;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.Pop3Settings;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.route.settings.TlsSettings.Mode;
import org.masqroute.internal.smtp.auth.Login;
import org.masqroute.internal.smtp.auth.Pop3Login;
import org.masqroute.internal.smtp.session.ConnectFailure;
import org.masqroute.internal.smtp.session.Reply;
import org.masqroute.internal.smtp.session.ServerExtensions;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.smtp.session.SmtpStep;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.smtp.socket.HostNames;
import org.masqroute.internal.smtp.socket.TimedSocket;
import org.masqroute.internal.smtp.tls.TlsClient;
import org.masqroute.internal.smtp.tls.TlsPolicy;
import org.masqroute.internal.transport.Causes;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Opens connections for one route and prepares them for the first MAIL command. It tries one host
 * after another, and does the POP3 login, the greeting, EHLO, TLS and AUTH.
 */
public final class Connector {
  /** A session that is ready for mail, and its security and login in words. */
  public static final class Opened {
    private final Session session;
    private final String security;
    private final String login;
    private final @Nullable HostFinder hosts;

    private Opened(Session session, String security, String login, @Nullable HostFinder hosts) {
      this.session = session;
      this.security = security;
      this.login = login;
      this.hosts = hosts;
    }

    public Session session() {
      return session;
    }

    public String security() {
      return security;
    }

    public String login() {
      return login;
    }

    /** True if the destination has a host that was not tried yet. It may ask the DNS. */
    public boolean hasNextHost() {
      return hosts != null && hosts.hasNext();
    }
  }

  /** A session after its last hello, and the host unless it goes through a wrapper. */
  private record Greeted(
      Session session,
      @Nullable String tls,
      boolean confidential,
      HostFinder.@Nullable Host host) {}

  private static final String WRAPPER = "wrapper";

  private final String route;
  private final SmtpSettings settings;
  private final TransportOptions options;
  private final NetworkEnvironment network;
  private final Verdicts verdicts;
  private final TlsPolicy policy;
  private final @Nullable Login login;
  private final @Nullable Consumer<String> transcript;
  private @Nullable TlsClient tlsClient;

  public Connector(
      String route, SmtpSettings settings, TransportOptions options, NetworkEnvironment network) {
    this.route = route;
    this.settings = settings;
    this.options = options;
    this.network = network;
    this.verdicts = new Verdicts(settings);
    this.policy = TlsPolicy.of(settings);
    AuthSettings auth = settings.auth();
    this.login = auth == null ? null : new Login(route, auth, options, verdicts);
    TransportOptions.Transcript listener = options.transcript();
    this.transcript = listener == null ? null : line -> listener.line(route, line);
  }

  /**
   * Opens a connection to {@code mail_host}, or else to the recipient domain.
   *
   * @param onOpen hears of each socket as it is made, so that another thread can abort it
   */
  public Opened open(String domain, Consumer<TimedSocket> onOpen) throws ConnectFailure {
    String destination = Objects.requireNonNullElse(settings.host(), domain);
    logInToPop3(onOpen);
    HostFinder hosts =
        settings.wrapper() == null
            ? new HostFinder(
                destination, settings, network, verdicts, new LoopCheck(options, settings.port()))
            : null;
    return open(destination, hosts, onOpen);
  }

  /** Opens a connection to the next host of the destination that an earlier one went to. */
  public Opened openNextHost(String domain, Opened earlier, Consumer<TimedSocket> onOpen)
      throws ConnectFailure {
    return open(Objects.requireNonNullElse(settings.host(), domain), earlier.hosts, onOpen);
  }

  private Opened open(String destination, @Nullable HostFinder hosts, Consumer<TimedSocket> onOpen)
      throws ConnectFailure {
    for (boolean mayRenew = true; ; mayRenew = false) {
      Greeted greeted =
          hosts == null
              ? wrap(Objects.requireNonNull(settings.wrapper()), destination, onOpen)
              : tryHosts(destination, hosts, onOpen);
      Session session = greeted.session();
      try {
        session.enter(SmtpStep.AUTH);
        String account =
            login == null ? "no login" : login.perform(session, greeted.confidential(), mayRenew);
        return new Opened(
            session, Objects.requireNonNullElse(greeted.tls(), "no TLS"), account, hosts);
      } catch (Login.Outdated e) {
        // On a new connection, because some servers hang up after a refusal.
        session.remark("trying again with a fresh secret");
        session.quit();
        if (hosts != null) {
          hosts.putBack(Objects.requireNonNull(greeted.host()));
        }
      } catch (IOException e) {
        throw closeWith(session, verdicts.broken(session, e));
      } catch (ConnectFailure e) {
        throw closeWith(session, e.verdict());
      }
    }
  }

  private Greeted tryHosts(String destination, HostFinder hosts, Consumer<TimedSocket> onOpen)
      throws ConnectFailure {
    Verdict best = null;
    while (hosts.hasNext()) {
      HostFinder.Host host = hosts.next();
      try {
        Greeted greeted = connect(host, onOpen);
        return new Greeted(greeted.session(), greeted.tls(), greeted.confidential(), host);
      } catch (ConnectFailure e) {
        Verdict verdict = e.verdict();
        remark(verdict.reason());
        best = best == null || weight(verdict) > weight(best) ? verdict : best;
      }
    }
    Verdict dnsFailure = hosts.dnsFailure();
    if (dnsFailure != null && (best == null || best.outcome() == Outcome.FAILED)) {
      throw new ConnectFailure(dnsFailure);
    }
    throw new ConnectFailure(
        best == null ? verdicts.noAddress("the mail hosts of " + destination) : best);
  }

  /** A host that may work later outweighs one that fails, and one that talked says the most. */
  private static int weight(Verdict verdict) {
    if (verdict.outcome() == Outcome.FAILED) {
      return 0;
    }
    return verdict.status().equals("4.4.1") ? 1 : 2;
  }

  private Greeted connect(HostFinder.Host host, Consumer<TimedSocket> onOpen)
      throws ConnectFailure {
    String relay = HostNames.withPort(host.name(), settings.port());
    // Anyone who can forge an MX record can get a certificate for the host that it names.
    String name = settings.host() == null ? host.name() : certifiedName(settings.host());
    boolean confidential =
        settings.tls().mode() == Mode.NONE || network.isThisMachine().test(host.address());
    for (boolean withTls = true; ; withTls = false) {
      Session session;
      try {
        session = openSocket(relay, new InetSocketAddress(host.address(), settings.port()), onOpen);
      } catch (IOException e) {
        throw new ConnectFailure(verdicts.unreachable(relay, e));
      }
      try {
        return greet(session, name, confidential, withTls);
      } catch (ConnectFailure e) {
        if (!withTls || !policy.bestEffort() || session.step() != SmtpStep.TLS) {
          throw e;
        }
        remark(e.verdict().reason() + "; trying again without TLS");
      }
    }
  }

  private Session openSocket(String relay, InetSocketAddress address, Consumer<TimedSocket> onOpen)
      throws IOException {
    String numeric = HostNames.withPort(address.getAddress().getHostAddress(), address.getPort());
    remark("connecting to " + relay + (numeric.equals(relay) ? "" : " at " + numeric));
    String bind = settings.bindAddress() == null ? options.bindAddress() : settings.bindAddress();
    return new Session(TimedSocket.connect(address, bind, options, onOpen), relay, transcript);
  }

  private Greeted wrap(List<String> command, String host, Consumer<TimedSocket> onOpen)
      throws ConnectFailure {
    Session session;
    try {
      session = startWrapper(command, onOpen);
    } catch (IOException e) {
      throw new ConnectFailure(verdicts.unreachable(WRAPPER, e));
    }
    if (policy.verify() && host.isEmpty() && settings.tls().fingerprint() == null) {
      throw closeWith(
          session,
          Verdicts.insecure(
              session,
              "TLS: through a wrapper, the certificate needs mail_host or tls_fingerprint"));
    }
    return greet(session, certifiedName(host), true, true);
  }

  private Session startWrapper(List<String> command, Consumer<TimedSocket> onOpen)
      throws IOException {
    remark("starting the wrapper");
    return new Session(
        TimedSocket.wrap(command, route + " wrapper", options, onOpen), WRAPPER, transcript);
  }

  private Greeted greet(Session session, String host, boolean confidential, boolean withTls)
      throws ConnectFailure {
    try {
      String tls = policy.implicit() ? handshake(session, host) : null;
      String name = helloName(session.socket());
      hello(session, name, firstEhlo(session, name));
      if (policy.startTls() && withTls && session.extensions().has("STARTTLS")) {
        expect(session, session.ask(SmtpStep.TLS, "STARTTLS"));
        tls = handshake(session, host);
        // In TLS 1.3 a server's objection to the handshake comes in place of its first reply.
        hello(session, name, session.ask(SmtpStep.TLS, "EHLO " + name));
      }
      if (tls == null && policy.required()) {
        throw new ConnectFailure(
            Verdicts.insecure(
                session, "TLS: the server offers no STARTTLS, and the route insists on TLS"));
      }
      return new Greeted(session, tls, confidential || (tls != null && policy.verify()), null);
    } catch (IOException e) {
      throw closeWith(session, verdicts.broken(session, e));
    } catch (ConnectFailure e) {
      throw closeWith(session, e.verdict());
    }
  }

  private Reply firstEhlo(Session session, String name) throws IOException, ConnectFailure {
    if (!settings.instantHelo()) {
      expect(session, session.read(SmtpStep.GREETING));
      return session.ask(SmtpStep.HELLO, "EHLO " + name);
    }
    Reply reply = session.ask(SmtpStep.HELLO, "EHLO " + name);
    if (reply.code() == 554 || reply.code() == 521) {
      // Greetings, both. Taken for the answer to EHLO, they would shift every later reply.
      throw new ConnectFailure(verdicts.refused(session, SmtpStep.GREETING, reply));
    }
    return reply.code() == 220 ? session.read(SmtpStep.HELLO) : reply;
  }

  private void hello(Session session, String name, Reply toEhlo)
      throws IOException, ConnectFailure {
    session.enter(SmtpStep.HELLO);
    if (toEhlo.isRefusal() && !toEhlo.isTemporary()) {
      expect(session, session.ask(SmtpStep.HELLO, "HELO " + name));
      session.setExtensions(ServerExtensions.NONE);
    } else {
      expect(session, toEhlo);
      session.setExtensions(ServerExtensions.of(toEhlo));
    }
  }

  private String handshake(Session session, String host) throws IOException {
    session.enter(SmtpStep.TLS);
    String tls = session.socket().startTls(tlsClient(), host, settings.port());
    String checked = policy.verify() ? "verified" : "not verified";
    session.remark(tls + ", " + checked);
    return tls.substring(0, tls.indexOf(',')) + " (" + checked + ")";
  }

  private synchronized TlsClient tlsClient() {
    if (tlsClient == null) {
      tlsClient = new TlsClient(settings.tls(), policy.verify());
    }
    return tlsClient;
  }

  private String helloName(TimedSocket socket) {
    if (settings.doCorrectHelo() && settings.wrapper() == null) {
      InetAddress own = socket.localAddress();
      String name = own.getCanonicalHostName();
      return name.equals(own.getHostAddress()) ? HostNames.literal(own) : name;
    }
    String name = settings.heloName() == null ? options.heloName() : settings.heloName();
    name = name == null ? settings.defaultHeloName() : name;
    if (name == null) {
      // RFC 5321, 4.1.4: a client without a full name gives its address.
      return HostNames.literal(
          settings.wrapper() == null ? socket.localAddress() : InetAddress.getLoopbackAddress());
    }
    return Objects.requireNonNullElse(HostNames.toAscii(name), name);
  }

  private void logInToPop3(Consumer<TimedSocket> onOpen) throws ConnectFailure {
    Pop3Settings pop3 = settings.pop3();
    if (pop3 == null) {
      return;
    }
    String relay = HostNames.withPort(pop3.server(), pop3.port());
    Session session = null;
    try {
      session =
          pop3.wrapper() == null
              ? openPop3Socket(pop3, relay, onOpen)
              : startWrapper(pop3.wrapper(), onOpen);
      new Pop3Login(pop3, session).perform();
      session.quit();
    } catch (IOException e) {
      String cause =
          session == null ? Text.oneLine(Causes.of(e)) : session.masker().show(Causes.of(e));
      throw new ConnectFailure(
          Verdict.deferred(Trouble.LINK, "4.4.1", "POP3 login: " + cause).via(relay));
    } finally {
      if (session != null) {
        session.close();
      }
    }
  }

  private Session openPop3Socket(Pop3Settings pop3, String relay, Consumer<TimedSocket> onOpen)
      throws IOException {
    InetAddress[] addresses = network.system().addressesOf(pop3.server());
    for (int i = 0; ; i++) {
      try {
        return openSocket(relay, new InetSocketAddress(addresses[i], pop3.port()), onOpen);
      } catch (IOException e) {
        if (i + 1 == addresses.length) {
          throw e;
        }
      }
    }
  }

  private void expect(Session session, Reply reply) throws IOException, ConnectFailure {
    if (reply.isRefusal()) {
      throw new ConnectFailure(verdicts.refused(session, reply));
    }
    if (!reply.isPositive()) {
      throw session.unexpected(reply);
    }
  }

  private static String certifiedName(String host) {
    String name = Objects.requireNonNullElse(HostNames.toAscii(host), host);
    return name.endsWith(".") ? name.substring(0, name.length() - 1) : name;
  }

  private static ConnectFailure closeWith(Session session, Verdict verdict) {
    session.abandon();
    return new ConnectFailure(verdict);
  }

  private void remark(String text) {
    if (transcript != null) {
      transcript.accept("* " + text);
    }
  }
}
