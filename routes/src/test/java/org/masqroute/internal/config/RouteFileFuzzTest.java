package org.masqroute.internal.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.lifecycle.BeforeProperty;
import org.masqroute.internal.explain.Explanation;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteFolder;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;

class RouteFileFuzzTest {
  private static final List<String> PIECES =
      List.of(
          "\"",
          "\\",
          "#",
          ";",
          ":",
          ",",
          "=",
          " ",
          "\n",
          "\r",
          "'",
          "“",
          "<",
          ">",
          "@",
          "*",
          "[",
          "]",
          "!",
          "-",
          "~",
          "(",
          ")",
          "{",
          "}",
          "/",
          ".",
          "a",
          "9",
          "ë",
          "😀",
          "\0",
          "b@c",
          "yes",
          "1.0",
          "<>",
          "--token=",
          "\t",
          "\u202E");
  private static final List<String> KEYS =
      List.of(
          "denied_senders",
          "allowed_rcpt_domains",
          "allowed_mail_locals",
          "map_h_from_addresses",
          "map_return_path_addresses",
          "map_outgoing_addresses",
          "mail_host",
          "pipe",
          "wrapper",
          "rate_limit",
          "tls_fingerprint",
          "route_trouble_replies",
          "smtp_port",
          "dialect",
          "bind_address",
          "host_name",
          "local_hosts",
          "warn_intervals",
          "online_query",
          "query_routes.",
          "mda",
          "allowed_users",
          "denied_users",
          "allowed_recipients",
          "remove_headers",
          "add_headers");

  private Path folder;

  @BeforeProperty
  void makeFolder() throws IOException {
    folder = Files.createTempDirectory("masqroute-test");
  }

  @AfterProperty
  void removeFolder() throws IOException {
    try (Stream<Path> paths = Files.list(folder)) {
      for (Path path : paths.toList()) {
        Files.delete(path);
      }
    }
    Files.delete(folder);
  }

  @Provide
  Arbitrary<String> noise() {
    return Arbitraries.of(PIECES).list().ofMaxSize(9).map(pieces -> String.join("", pieces));
  }

  @Provide
  Arbitrary<String> statements() {
    return Combinators.combine(Arbitraries.of(KEYS), Arbitraries.of("", "a:", "~"), noise())
        .as((key, start, value) -> key + " = " + start + value + "\n");
  }

  @Property(seed = "1")
  void anyStatementGivesRoutesOrAClearError(
      @ForAll("statements") String text, @ForAll boolean asConf) throws IOException {
    Path file = Files.writeString(folder.resolve("file"), text);
    loadAndUse(asConf ? RouteSource.ofConf(file) : RouteSource.ofRoutes(file));
  }

  @Property(seed = "2")
  void anyTableLineGivesRoutesOrAClearError(
      @ForAll("noise") String patterns, @ForAll("noise") String command) throws IOException {
    loadAndUse(
        RouteSource.ofRoutes(
            Files.writeString(folder.resolve("a.table"), patterns + " * defaults " + command)));
  }

  @Property(seed = "3")
  void anyBytesGiveRoutesOrAClearError(@ForAll byte[] bytes) throws IOException {
    loadAndUse(RouteSource.ofRoutes(Files.write(folder.resolve("file"), bytes)));
  }

  @Provide
  Arbitrary<String> listLines() {
    return noise().list().ofMaxSize(4).map(lines -> String.join("\n", lines));
  }

  @Property(seed = "6")
  void anyListFileGivesRoutesOrAClearError(
      @ForAll("listLines") String lines, @ForAll("listKeys") String key) throws IOException {
    Files.writeString(folder.resolve("list"), key.startsWith("map") ? "a:" + lines : lines);
    loadAndUse(RouteSource.ofRoutes(Files.writeString(folder.resolve("file"), key + " = ./list")));
  }

  @Provide
  Arbitrary<String> listKeys() {
    return Arbitraries.of(KEYS).filter(key -> key.matches("(allowed|denied|map)_.*"));
  }

  @Property(seed = "7")
  void aListFileOfAnyBytesGivesRoutesOrAClearError(@ForAll byte[] bytes) throws IOException {
    Files.write(folder.resolve("list"), bytes);
    loadAndUse(
        RouteSource.ofRoutes(Files.writeString(folder.resolve("file"), "denied_senders = ./list")));
  }

  @Property(seed = "8")
  void aRouteFileThatIsCutAnywhereNeverTakesMoreMailUnasked(@ForAll long seed)
      throws IOException, ConfigException {
    Random random = new Random(seed);
    List<String> lines =
        new ArrayList<>(
            List.of(
                "# work",
                "mail_host = isp.example",
                "allowed_senders = ann@home.lan; *@work.lan",
                "denied_senders = \"x;\n eve@work.lan\"",
                "",
                "# slowly",
                "rate_limit = 10/min"));
    Collections.shuffle(lines, random);
    String whole = String.join("\n", lines) + "\n";
    Path file = Files.writeString(folder.resolve("file"), whole);
    LiveRoutes live = LiveRoutes.load(RouteSource.ofRoutes(file));
    Files.writeString(file, whole.substring(0, random.nextInt(whole.length())));
    live.poll();
    live.poll();

    Route route = live.current().all().get(0);
    assertThat(route.smtp().host()).isEqualTo("isp.example");
    assertThat(List.of("ann@far.example", "eve@work.lan"))
        .noneMatch(sender -> RouteFolder.accepts(route, sender, "bob@far.example"));
  }

  private static void loadAndUse(RouteSource source) throws IOException {
    try {
      RouteSet routes = RouteLoader.load(source);
      HeaderBlock headers = RouteFolder.headers("From: A <a>\n");
      assertThat(
              Explanation.of(routes, null, new Address("a", "localhost"), headers, List.of("b@c"))
                  .text())
          .contains("b@c");
      for (Route route : routes.all()) {
        // Whatever a file says, what it writes into the headers stays inside its own field.
        HeaderBlock sent =
            route.outgoingHeaders(
                headers, route.rewriteSender(new Address("a", "localhost")), null);
        assertThat(HeaderBlock.read(new ByteArrayInputStream(sent.toBytes())).fields())
            .isEqualTo(sent.fields());
        assertThat(route.rewriteSender(Address.NULL).toString()).doesNotContain("\r", "\n");
      }
      assertThat(routes.dump()).startsWith("host_name");
      assertThat(routes.warnings()).allMatch(warning -> !warning.cause().isBlank());
    } catch (ConfigException e) {
      assertThat(e.getMessage().lines())
          .hasSameSizeAs(e.problems())
          .allMatch(line -> line.matches("/.*: .+"));
    }
  }

  @Property(seed = "4")
  void aQuotedValueReadsBack(@ForAll("noise") String noise) throws IOException {
    String value = Text.oneLine(noise).strip();
    Findings findings = new Findings();
    MasqmailConfiguration configuration = new MasqmailConfiguration("f", Set.of(), findings);
    configuration.read(
        new StringReader("key = " + MasqmailConfiguration.quote(value) + " # comment"));
    assertThat(findings.errors()).isEmpty();
    assertThat(configuration.getString("key")).isEqualTo(value);
  }

  @Property(seed = "5")
  void joinedWordsSplitBack(@ForAll("noise") String first, @ForAll("noise") String second) {
    assertThat(CommandWords.likeShell(CommandWords.join(List.of(first, second)), true))
        .containsExactly(first, second);
  }
}
