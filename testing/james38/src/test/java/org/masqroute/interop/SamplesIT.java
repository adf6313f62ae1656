package org.masqroute.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import org.apache.james.FakeSearchMailboxModule;
import org.apache.james.GuiceJamesServer;
import org.apache.james.MemoryJamesConfiguration;
import org.apache.james.MemoryJamesServerMain;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;

/**
 * Boots the stock memory James with each folder of conf-samples as its conf/, and checks where mail
 * would go. No host that a sample names is contacted: RouteDelivery is only asked to explain, and
 * RemoteDelivery's gateways are replaced.
 */
class SamplesIT {
  static {
    // Otherwise a faulty sample would end the JVM instead of its test.
    System.setProperty("james.exit.on.startup.error", "false");
  }

  private static final Path SAMPLES = Build.root().resolve("conf-samples");
  private static final String WITH_REMOTE_DELIVERY = "beside-remote-delivery";

  private record Case(String sample, String connection, String from, String to, String routes) {}

  @TempDir Path folder;
  private GuiceJamesServer server;

  static Stream<String> samplesWithRouteDelivery() throws IOException {
    try (Stream<Path> entries = Files.list(SAMPLES)) {
      return entries
          .filter(Files::isDirectory)
          .map(sample -> sample.getFileName().toString())
          .filter(name -> !name.equals(WITH_REMOTE_DELIVERY) && !name.equals("prometheus"))
          .sorted()
          .toList()
          .stream();
    }
  }

  @ParameterizedTest
  @MethodSource("samplesWithRouteDelivery")
  void mailWouldTakeTheRoutesThatTheSampleDescribes(String sample) throws Exception {
    List<Case> cases = cases().filter(line -> line.sample().equals(sample)).toList();
    assertThat(cases).as("lines for %s in samples.txt", sample).isNotEmpty();
    StockJames james = configure(sample);
    start();
    WebAdmin admin = new WebAdmin(james);

    for (Case line : cases) {
      String online = line.connection().isEmpty() ? "mode=off" : "name=" + line.connection();
      admin.call("PUT", "/masqroute/online?" + online);
      JsonNode explanation =
          admin.call(
              "GET",
              "/masqroute/explain?from=%s&to=%s"
                  .formatted(
                      URLEncoder.encode(line.from(), UTF_8), URLEncoder.encode(line.to(), UTF_8)));

      List<String> routes = new ArrayList<>();
      for (JsonNode route : explanation.required("recipients").required(0).required("routes")) {
        if (route.required("accepts").asBoolean()) {
          routes.add(route.required("route").asText() + " " + route.required("mail_from").asText());
        }
      }
      assertThat(String.join(", ", routes)).as("%s", line).isEqualTo(line.routes());
    }
  }

  @Test
  void stockMailetsSignAndDeliverWhatOursChoseAndRewrote() throws Exception {
    StockJames james = configure(WITH_REMOTE_DELIVERY);
    try (SmtpPeer work = SmtpPeer.start();
        SmtpPeer isp = SmtpPeer.start()) {
      replaceGateways(james, work, isp);
      start();

      for (String from : List.of("ann@home.lan", "ben@home.lan")) {
        String message = "From: " + from + "\r\nTo: bob@far.example\r\nSubject: s\r\n\r\nbody\r\n";
        MailSubmitter.submit(james.smtpPort(), from, "bob@far.example", message);
      }

      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> work.arrivalCount() + isp.arrivalCount() == 2);
      assertThat(isp.arrivals()).extracting(Arrival::from).containsExactly("ben@isp.example");
      Arrival signed = work.arrivals().get(0);
      assertThat(signed.from()).isEqualTo("ann.archer@work.example");
      assertThat(signed.header("From")).isEqualTo("Ann Archer <ann.archer@work.example>");
      assertThat(signed.header("DKIM-Signature")).contains("d=work.example");
    }
  }

  @Test
  void theBounceOfRemoteDeliveryArrivesAtTheRewrittenSender() throws Exception {
    StockJames james = configure(WITH_REMOTE_DELIVERY);
    try (SmtpPeer isp = SmtpPeer.start()) {
      isp.reply(SmtpPeer.Step.RCPT, to -> to.startsWith("gone@") ? "550 5.1.1 no such user" : null);
      replaceGateways(james, isp, isp);
      start();

      MailSubmitter.submit(
          james.smtpPort(), "ben@home.lan", "gone@far.example", "Subject: s\r\n\r\nbody\r\n");

      await().atMost(Duration.ofMinutes(1)).until(() -> isp.arrivalCount() == 1);
      assertThat(isp.arrivals().get(0).from()).isEmpty();
      assertThat(isp.arrivals().get(0).to()).containsExactly("ben@isp.example");
      assertThat(isp.arrivals().get(0).text()).contains("no such user");
    }
  }

  @Test
  void aMailThatEndsInTheErrorProcessorGoesBackWhole() throws Exception {
    StockJames james = configure("one-smarthost");
    try (SmtpPeer isp = SmtpPeer.start()) {
      james.write("isp.route", "mail_host = " + isp.hostAndPort() + "\n");
      start();

      String looped =
          "Received: by loop.example\r\n".repeat(31) + "Subject: s\r\n\r\nround and round\r\n";
      MailSubmitter.submit(james.smtpPort(), "ann@home.lan", "bob@far.example", looped);

      await().atMost(Duration.ofMinutes(1)).until(() -> isp.arrivalCount() == 1);
      assertThat(isp.arrivals().get(0).to()).containsExactly("ann@home.lan");
      assertThat(isp.arrivals().get(0).text()).contains("round and round");
    }
  }

  @AfterEach
  void stop() {
    if (server != null) {
      server.stop();
    }
  }

  private static void replaceGateways(StockJames james, SmtpPeer work, SmtpPeer isp)
      throws Exception {
    byte[] key = KeyPairGenerator.getInstance("RSA").generateKeyPair().getPrivate().getEncoded();
    String xml =
        Files.readString(james.conf().resolve("mailetcontainer.xml"))
            .replaceAll("<gateway>smtp.work.example:587<", "<gateway>" + work.hostAndPort() + "<")
            .replaceAll("<gateway>(?!127\\.)[^<]*<", "<gateway>" + isp.hostAndPort() + "<")
            .replace(
                "${env:DKIM_PRIVATE_KEY}",
                "-----BEGIN PRIVATE KEY-----\n%s\n-----END PRIVATE KEY-----"
                    .formatted(Base64.getMimeEncoder().encodeToString(key)));
    james.write("mailetcontainer.xml", xml);
  }

  private StockJames configure(String sample) throws IOException {
    Path source = SAMPLES.resolve(sample);
    assertThat(source.resolve("README.md")).isNotEmptyFile();
    assertThat(source.resolve("mailetcontainer.xml")).isNotEmptyFile();
    StockJames james = new StockJames(folder, "", "").install(Build.extension("james38"));
    try (Stream<Path> files = Files.list(source)) {
      for (Path file : files.toList()) {
        james.write(file.getFileName().toString(), Files.readString(file));
      }
    }
    return james;
  }

  /** In this JVM, because a dozen JVMs would take a dozen cold starts. */
  private void start() throws Exception {
    server =
        MemoryJamesServerMain.createServer(
                MemoryJamesConfiguration.builder().workingDirectory(folder.toFile()).build())
            .combineWith(new FakeSearchMailboxModule());
    server.start();
  }

  private static Stream<Case> cases() throws IOException {
    return Files.readAllLines(Path.of("src/test/resources/samples.txt")).stream()
        .filter(line -> !line.startsWith("#"))
        .map(line -> Arrays.stream(line.split("\\|", -1)).map(String::strip).toList())
        .map(cell -> new Case(cell.get(0), cell.get(1), cell.get(2), cell.get(3), cell.get(4)));
  }
}
