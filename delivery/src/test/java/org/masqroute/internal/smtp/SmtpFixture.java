package org.masqroute.internal.smtp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.smtp.connect.Dns;
import org.masqroute.internal.smtp.connect.NetworkEnvironment;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.DnsPeer;
import org.masqroute.testing.SmtpPeer;
import org.xbill.DNS.SimpleResolver;

/** A scripted server, and transports made from real route files. Nothing asks the real DNS. */
@Timeout(120)
abstract class SmtpFixture {
  /** Shared by the transports made from now on; null gives each its own. */
  ConnectionLimit connectionLimit;

  static final Certificates LOCALHOST = Certificates.localhost();
  static final String PASSWORD = "correct-horse-battery";
  static final String LOGIN = "auth_login = ann\nauth_secret = " + PASSWORD;

  /** For a test in which every wait but the one that hangs may be slow. */
  static final Duration SHORT = Duration.ofMillis(1500);

  private static final AtomicInteger MAILS = new AtomicInteger();

  @TempDir Path folder;
  @AutoClose final SmtpPeer peer = SmtpPeer.start();
  @AutoClose final DnsPeer dns = DnsPeer.start();

  @AutoClose("shutdownNow")
  final ExecutorService callers = Executors.newCachedThreadPool();

  final List<String> transcript = Collections.synchronizedList(new ArrayList<>());
  Duration timeout = Duration.ofSeconds(60);
  Duration idleTime = Duration.ofSeconds(60);
  boolean peerIsRemote;
  boolean insideServer;
  String hostName = "host.test";
  NetworkEnvironment.SystemResolver system =
      name -> {
        if (name.equals("localhost")) {
          return new InetAddress[] {InetAddress.getLoopbackAddress()};
        }
        throw new UnknownHostException(name + ": Name or service not known");
      };

  private final List<Transport> transports = new ArrayList<>();

  @AfterEach
  void closeTransports() {
    peer.release();
    transports.forEach(Transport::close);
    assertThat(peer.violations()).isEmpty();
  }

  /** A route to the peer, with further lines. */
  Transport toPeer(String... lines) {
    return route("mail_host = " + peer.hostAndPort() + "\n" + String.join("\n", lines));
  }

  Transport route(String... lines) {
    try {
      Path file =
          Files.writeString(folder.resolve(transports.size() + ".route"), String.join("\n", lines));
      Route route =
          RouteLoader.load(new RouteSource(null, List.of(file), null, hostName, null)).all().get(0);
      TransportOptions options =
          new TransportOptions(
              hostName,
              null,
              null,
              Duration.ofSeconds(60),
              timeout,
              (name, line) -> transcript.add(line),
              insideServer);
      NetworkEnvironment network =
          new NetworkEnvironment(
              () -> new Dns(new SimpleResolver(dns.address())),
              system,
              address -> !peerIsRemote,
              idleTime);
      Transport transport =
          new SmtpTransport(
              route,
              options,
              connectionLimit == null
                  ? ConnectionLimit.of(route.limits().maxConnections())
                  : connectionLimit,
              network);
      transports.add(transport);
      return transport;
    } catch (IOException | ConfigException e) {
      throw new AssertionError(e);
    }
  }

  /** The route line that trusts this certificate. */
  String trusting(Certificates authority) {
    return "tls_ca_file = "
        + authority.writeCertificate(folder.resolve(authority.fingerprint() + ".pem"));
  }

  Path script(String name, String text) throws IOException {
    Path file = Files.writeString(folder.resolve(name), "#!/bin/sh\n" + text + "\n");
    return Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }

  static Message message(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    try {
      return Message.of(() -> new ByteArrayInputStream(bytes));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** From {@code sender@host.test}, with the sender as subject, to local parts at far.example. */
  static OutgoingMail mail(String sender, String... to) {
    return mail(sender, message("Subject: " + sender + "\r\n\r\nHello.\r\n"), to);
  }

  static OutgoingMail mail(String sender, Message message, String... to) {
    return new OutgoingMail(
        new Origin("M" + MAILS.incrementAndGet(), "", "", null, null),
        Address.parse(sender, "host.test"),
        Stream.of(to).map(address -> Recipient.of(Address.parse(address, "far.example"))).toList(),
        message);
  }

  static String[] numbered(int count) {
    return IntStream.range(0, count).mapToObj(i -> "r" + i).toArray(String[]::new);
  }

  static Verdict send(Transport transport) {
    return transport.deliver(mail("ann", "bob")).get(0);
  }

  CompletableFuture<List<Verdict>> inBackground(Transport transport, OutgoingMail mail) {
    return CompletableFuture.supplyAsync(() -> transport.deliver(mail), callers);
  }

  /** Returns once the mail waits in the transport, behind those queued before. */
  CompletableFuture<List<Verdict>> queue(Transport transport, OutgoingMail mail) {
    CompletableFuture<List<Verdict>> verdicts = new CompletableFuture<>();
    Thread caller = new Thread(() -> verdicts.complete(transport.deliver(mail)));
    caller.setDaemon(true);
    caller.start();
    until(
        () ->
            verdicts.isDone()
                || Stream.of(caller.getStackTrace())
                    .anyMatch(frame -> frame.getMethodName().equals("awaitVerdicts")));
    return verdicts;
  }

  /** Sends numbered mails from twelve callers, as the engine does. */
  List<Verdict> sendMany(Transport transport, int count) {
    return sendMany(transport, count, i -> mail("s" + i, "bob")).stream()
        .map(verdicts -> verdicts.get(0))
        .toList();
  }

  List<List<Verdict>> sendMany(
      Transport transport, int count, Function<Integer, OutgoingMail> mails) {
    ExecutorService twelve = Executors.newFixedThreadPool(12);
    try {
      List<CompletableFuture<List<Verdict>>> all =
          IntStream.range(0, count)
              .mapToObj(
                  i ->
                      CompletableFuture.supplyAsync(
                          () -> transport.deliver(mails.apply(i)), twelve))
              .toList();
      return all.stream().map(CompletableFuture::join).toList();
    } finally {
      twelve.shutdown();
    }
  }

  static void until(Callable<Boolean> condition) {
    Awaitility.await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(60))
        .until(condition);
  }

  /** Outcome, trouble if any, and status: {@code deferred LINK 4.4.2}. */
  static String gist(Verdict verdict) {
    return verdict.outcome().word()
        + (verdict.trouble() == Trouble.NONE ? " " : " " + verdict.trouble() + " ")
        + verdict.status();
  }

  static List<String> gists(List<Verdict> verdicts) {
    return verdicts.stream().map(SmtpFixture::gist).toList();
  }

  List<String> verbs() {
    return peer.commands().stream().map(command -> command.split(" ", 2)[0]).toList();
  }

  List<String> subjects() {
    return peer.arrivals().stream().map(arrival -> arrival.header("Subject")).toList();
  }
}
