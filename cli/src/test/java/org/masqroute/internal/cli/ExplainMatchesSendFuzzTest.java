package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.lifecycle.BeforeProperty;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

/**
 * For random routes and mails, what {@code explain} says is what a server then gets from {@code
 * send}.
 */
class ExplainMatchesSendFuzzTest {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final List<String> CONDITIONS =
      List.of(
          "allowed_senders = ann; <>",
          "denied_senders = *@far.example",
          "allowed_recipients = *@one.example",
          "not_allowed_rcpt_domains = two.example",
          "allowed_from_hdrs = ann; scan; root",
          "denied_from_hdrs = *@far.example",
          "allowed_users = *",
          "denied_users = *",
          "last_route = true");
  private static final List<String> BOTH_DIALECTS =
      List.of(
          "map_return_path_addresses = ann: a@isp.example; <>: b@isp.example",
          "map_h_from_addresses = ann: Ann A <a@isp.example>; *: me@isp.example",
          "map_h_reply_to_addresses = root: Zoë <z@isp.example>",
          "remove_headers = Received; X-M*; reply-to",
          "add_headers = X-Mailer: ours; X-Site: 7");
  private static final List<String> CLASSIC =
      List.of(
          "dialect = classic",
          "set_return_path_domain = isp.example",
          "set_h_from_domain = isp.example",
          "expand_h_sender_address = no",
          "expand_h_sender_domain = yes");
  private static final List<String> V1 =
      List.of(
          "dialect = 1.0",
          "map_outgoing_addresses = root: r@isp.example; *: *@isp.example",
          "map_h_sender_addresses = *: s@isp.example");
  private static final List<String> MAILBOXES =
      List.of(
          "ann",
          "Ann <ann@host.test>",
          "root (Cron Daemon)",
          "\"Doe, Jo\" <jo@far.example>",
          "Scanner, Lobby <scan@host.test>",
          "NAS: alerts <nas@host.test>",
          "team: ann;",
          "<broken");
  private static final List<String> OTHER_HEADERS =
      List.of(
          "Received: from pc.lan",
          "X-Mailer: pc",
          "Bcc: eve@far.example",
          "Resent-Bcc: eve@far.example",
          "Cc: ann",
          "DKIM-Signature: h=from:subject",
          "DKIM-Signature: h=sender:x-mailer",
          "DKIM-Signature: h=subject");

  private final List<Arrival> arrivals = new CopyOnWriteArrayList<>();
  private SmtpPeer server;
  private Path folder;

  // Each route greets with its own name, and those called "busy" are deferred after the data.
  @BeforeProperty
  void startServer() throws IOException {
    folder = Files.createTempDirectory("masqroute-test");
    server =
        SmtpPeer.start()
            .onMessage(
                mail -> {
                  arrivals.add(mail);
                  return mail.helo().startsWith("busy") ? "451 4.3.0 later" : null;
                });
  }

  @AfterProperty
  void stopServer() throws IOException {
    server.close();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        Files.delete(file);
      }
    }
    Files.delete(folder);
  }

  @Property(seed = "1", shrinking = ShrinkingMode.OFF)
  void explainSaysWhatSendThenDoes(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    List<String> options =
        new ArrayList<>(
            List.of(
                "--json",
                "--host-name",
                "host.test",
                "--from",
                one(random, List.of("ann", "root@host.test", "jo@far.example", "<>"))));
    for (int i = 0; i < 2; i++) {
      String name = one(random, List.of("busy", "idle")) + i + ".route";
      List<String> lines =
          new ArrayList<>(List.of("mail_host = " + server.hostAndPort(), "helo_name = " + name));
      lines.addAll(some(random, CONDITIONS, 7));
      lines.addAll(some(random, BOTH_DIALECTS, 3));
      lines.addAll(some(random, one(random, List.of(CLASSIC, V1)), 3));
      Collections.addAll(options, "--route", Files.write(folder.resolve(name), lines).toString());
    }
    Collections.addAll(options, "bob@one.example", "eve@two.example");
    List<String> headers = new ArrayList<>(some(random, OTHER_HEADERS, 2));
    for (String name : some(random, List.of("From", "Sender", "Reply-To", "Mail-Followup-To"), 2)) {
      headers.add(
          name
              + ": "
              + one(random, MAILBOXES)
              + (random.nextBoolean() ? "" : ", " + one(random, MAILBOXES)));
    }
    headers.add("Subject: s");
    Collections.shuffle(headers, random);
    String message = String.join("\n", headers) + "\n\nHello.\n";

    arrivals.clear();
    JsonNode explained = run(message, List.of("explain", "--message", "-"), options);
    JsonNode sent = run(message, List.of("send"), options);

    for (int i = 0; i < 2; i++) {
      assertSentAsExplained(explained.get(i), sent.get(i), headers);
    }
  }

  private void assertSentAsExplained(JsonNode explained, JsonNode sent, List<String> headers) {
    List<String> expected = new ArrayList<>();
    String lastRoute = null;
    for (JsonNode route : explained.get("routes")) {
      if (route.get("accepts").asBoolean() && (lastRoute == null || lastRoute.startsWith("busy"))) {
        lastRoute = route.get("route").asText();
        expected.add(
            lastRoute
                + " <"
                + route.get("mail_from").asText()
                + ">\r\n"
                + String.join("\r\n", headersAfter(route, headers))
                + "\r\n\r\nHello.\r\n");
      }
    }
    String recipient = explained.get("address").asText();
    assertThat(
            arrivals.stream()
                .filter(mail -> mail.to().contains(recipient))
                .map(mail -> mail.helo() + " <" + mail.from() + ">\r\n" + mail.text()))
        .containsExactlyElementsOf(expected);
    assertThat(sent.get("route").textValue()).isEqualTo(lastRoute);
  }

  /** Applies what the explanation says to the submitted headers, as a reader would. */
  private static List<String> headersAfter(JsonNode route, List<String> submitted) {
    List<String> headers = new ArrayList<>();
    for (String header : submitted) {
      StringBuilder text = new StringBuilder(header);
      int position = header.indexOf(':');
      for (JsonNode change : route.get("rewrites")) {
        if (header.startsWith(change.get("where").asText() + ":")) {
          String before = change.get("before").asText();
          String after = change.get("after").asText();
          position = text.indexOf(before, position);
          text.replace(position, position + before.length(), after);
          position += after.length();
        }
      }
      headers.add(text.toString());
    }
    for (JsonNode change : route.get("removed_headers")) {
      assertThat(
              headers.remove(change.get("where").asText() + ": " + change.get("before").asText()))
          .as("%s is there to be removed", change)
          .isTrue();
    }
    route
        .get("added_headers")
        .forEach(
            change ->
                headers.add(change.get("where").asText() + ": " + change.get("after").asText()));
    return headers;
  }

  private static JsonNode run(String message, List<String> command, List<String> options)
      throws IOException {
    CommandRun run =
        CommandRun.withInput(
            message, Stream.concat(command.stream(), options.stream()).toArray(String[]::new));
    assertThat(run.out()).as(run.err()).startsWith("{");
    return JSON.readTree(run.out()).get("recipients");
  }

  private static <T> T one(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private static List<String> some(Random random, List<String> choices, int oneIn) {
    return choices.stream().filter(choice -> random.nextInt(oneIn) == 0).toList();
  }
}
