package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.masqroute.internal.explain.Explanation;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer.Step;

/**
 * With every sample, a sender hears of a refused recipient, by the route that {@code explain}
 * names. The samples keep their conditions and maps; only the server that they talk to is ours.
 */
class SampleBouncesTest extends DeliveryFixture {
  private static final Path SAMPLES = Path.of("../conf-samples");
  private static final String REFUSED = "nobody@far.example";
  private static final List<String> SENDERS =
      List.of("ann@home.lan", "ben@home.lan", "cleo@home.lan", "shop@home.lan", "ann@localhost");
  private static final Pattern ABOUT_THE_SERVER =
      Pattern.compile(
          "(?m)^(mail_host|wrapper|helo_name|resolve_list|rate_limit|online_|tls|auth_|oauth_|dkim_).*");

  static List<Path> samples() throws IOException {
    try (Stream<Path> files = Files.walk(SAMPLES)) {
      return files
          .filter(f -> f.toString().endsWith(".route"))
          .map(Path::getParent)
          .distinct()
          .toList();
    }
  }

  @ParameterizedTest
  @MethodSource("org.masqroute.internal.engine.SampleBouncesTest#samples")
  void theBounceArrivesWithTheSample(Path sample) throws Exception {
    try (Stream<Path> files = Files.list(sample)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        copy(file.getFileName().toString(), Files.readString(file));
      }
    }
    assertThatBouncesArrive();
  }

  @Test
  void theBounceArrivesWithTheRouteOfTheReadme() throws Exception {
    Matcher route =
        Pattern.compile("(?m)^    allowed_.*\n(?:(?:    .*)?\n)*")
            .matcher(Files.readString(Path.of("../README.md")));
    assertThat(route.find()).as("a route with a condition in the README").isTrue();
    copy("ann.route", route.group().lines().map(String::strip).collect(Collectors.joining("\n")));
    assertThatBouncesArrive();
  }

  private void copy(String name, String text) throws IOException {
    String own = ABOUT_THE_SERVER.matcher(text).replaceAll("");
    if (name.endsWith(".route") && !own.contains("\npipe ")) {
      own += "\nmail_host = " + first.hostAndPort() + "\nhelo_name = " + name;
    }
    write("routes/" + name, own);
  }

  private void assertThatBouncesArrive() throws Exception {
    first.reply(Step.RCPT, to -> to.equals(REFUSED) ? "550 5.1.1 no such user" : null);
    Path conf = folder.resolve("conf/routes/masqmail.conf");
    boolean hasConf = Files.exists(conf);
    RouteSet routes =
        RouteLoader.load(
            hasConf ? RouteSource.ofConf(conf) : RouteSource.ofRoutes(conf.getParent()));
    String link = routes.connectionNames().stream().findFirst().orElse(null);
    james = new TestJames(folder, openQueues());
    james.start(
        hasConf ? "conf" : "routes",
        hasConf ? "routes/masqmail.conf" : "routes",
        "maildir",
        folder.resolve("mail").toUri().toString());
    james.controls().overrideConnection(link);

    List<String> served = new ArrayList<>();
    for (String sender : SENDERS) {
      if (routeOf(explain(routes, link, sender, REFUSED)) != null) {
        served.add(sender);
        int before = first.arrivalCount();
        james.submit(TestJames.mail(sender, "hello", REFUSED));
        assertThat(deliverReports()).as("reports for %s", sender).isOne();
        assertArrived(
            explain(routes, link, "", sender), first.arrivals().stream().skip(before).toList());
      }
    }
    assertThat(served).isNotEmpty();
    assertThat(folder.resolve("mail/postmaster")).doesNotExist();
  }

  private void assertArrived(JsonNode explained, List<Arrival> arrivals) {
    JsonNode expected = explained.has("targets") ? explained.at("/targets/0") : explained;
    String address = expected.path("address").asText();
    if (expected.path("outcome").asText().equals("local")) {
      assertThat(folder.resolve("mail/" + Address.parse(address, "").local() + "/new"))
          .isNotEmptyDirectory();
      return;
    }
    assertThat(arrivals).hasSize(1);
    Arrival bounce = arrivals.get(0);
    assertThat(bounce.to()).containsExactly(address);
    assertThat(bounce.helo()).isEqualTo(routeOf(expected).path("route").asText());
    assertThat(bounce.from()).isEqualTo(routeOf(expected).path("mail_from").asText());
    assertThat(bounce.text()).contains("550 5.1.1 no such user");
  }

  private static JsonNode explain(RouteSet routes, String link, String sender, String recipient) {
    Explanation explanation =
        Explanation.of(routes, link, Address.parse(sender, ""), null, List.of(recipient));
    return new ObjectMapper().valueToTree(explanation.json()).at("/recipients/0");
  }

  /** The first route that takes the recipient, or null. */
  private static JsonNode routeOf(JsonNode recipient) {
    for (JsonNode route : recipient.path("routes")) {
      if (route.path("accepts").asBoolean()) {
        return route;
      }
    }
    return null;
  }
}
