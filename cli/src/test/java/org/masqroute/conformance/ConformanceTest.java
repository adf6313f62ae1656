package org.masqroute.conformance;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.masqroute.internal.cli.CommandRun;

/** Runs the conformance cases through the command line, in this process. */
class ConformanceTest {
  @TempDir Path folder;

  @Test
  void theSuiteIsWhole() throws Exception {
    assertThat(Case.all())
        .hasSize(158)
        .filteredOn(example -> !example.json().path("source").asText().equals("spec"))
        .hasSize(132);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("org.masqroute.conformance.Case#all")
  void sendDoesWhatTheCaseExpectsAndExplainForetellsIt(Case example) throws Exception {
    try (CaseSetup setup = new CaseSetup(example, folder)) {
      CommandRun sent = setup.send();
      JsonNode seen = setup.observation(sent);
      assertMatches(example.json().get("expect"), seen, example + " (stderr: " + sent.err() + ")");
      assertThat(sent.status()).as("%s: exit status", example).isEqualTo(exitStatusFor(seen));

      CommandRun explained = setup.explain();
      assertThat(setup.observation(sent)).as("%s: explain sends nothing", example).isEqualTo(seen);
      assertThat(explained.status() == 78)
          .as("%s: explain %s", example, explained)
          .isEqualTo(sent.status() == 78);
      if (sent.status() != 78) {
        assertAgrees(example, Case.JSON.readTree(explained.out()).get("recipients"), seen);
      }
    }
  }

  private static int exitStatusFor(JsonNode seen) {
    List<String> verdicts = Case.texts(seen.path("recipients"));
    if (seen.has("config_error")) {
      return 78;
    } else if (verdicts.stream().anyMatch(verdict -> verdict.startsWith("failed"))) {
      return 69;
    }
    return verdicts.stream().allMatch(verdict -> verdict.startsWith("delivered")) ? 0 : 75;
  }

  private static void assertAgrees(Case example, JsonNode explained, JsonNode seen) {
    assertThat(explained)
        .as("%s: recipients explained", example)
        .hasSize(seen.get("recipients").size());
    for (JsonNode recipient : explained) {
      String address = recipient.get("address").asText();
      List<String> routes = new ArrayList<>();
      List<String> senders = new ArrayList<>();
      for (JsonNode route : recipient.get("routes")) {
        if (route.get("accepts").asBoolean()) {
          routes.add(Path.of(route.get("route").asText()).getFileName().toString());
          senders.add(
              route.get("mail_from").asText().isEmpty() ? "<>" : route.get("mail_from").asText());
        }
      }
      String[] verdict = seen.get("recipients").get(address).asText().split(" ", 2);
      String about = example + ": routes for " + address;
      switch (verdict[0]) {
        case "unrouted" -> assertThat(routes).as(about).isEmpty();
        case "deferred" -> assertThat(routes).as(about).endsWith(verdict[1]);
        default -> assertThat(routes).as(about).contains(verdict[1]);
      }
      if (!example.json().has("servers")
          && !example.files().toString().matches("(?s).*(wrapper|pipe).*")
          && verdict[0].equals("delivered")) {
        assertThat(routes).as(about + ", where no server refuses").startsWith(verdict[1]);
      }
      for (JsonNode mails : seen.findValues("mail")) {
        for (JsonNode mail : mails) {
          if (Case.texts(mail.get("to")).contains(address)) {
            assertThat(senders).as("%s: mail_from", example).contains(mail.get("from").asText());
          }
        }
      }
    }
  }

  private static void assertMatches(JsonNode expected, JsonNode seen, String where)
      throws UnknownHostException {
    if (expected.isObject() && seen.isObject()) {
      Set<String> keys = new TreeSet<>();
      expected.fieldNames().forEachRemaining(keys::add);
      seen.fieldNames().forEachRemaining(keys::add);
      for (String key : keys) {
        assertMatches(expected.path(key), seen.path(key), where + " > " + key);
      }
    } else if (expected.isArray() && seen.isArray() && expected.size() == seen.size()) {
      for (int i = 0; i < expected.size(); i++) {
        assertMatches(expected.get(i), seen.get(i), where + "[" + i + "]");
      }
    } else if (expected.asText().equals("@LOOPBACK_NAME@")) {
      String name = InetAddress.getByName("127.0.0.1").getCanonicalHostName();
      assertThat(seen.asText()).as(where).isIn("[127.0.0.1]", "localhost", name);
    } else if (expected.asText().contains("@ANY@")) {
      assertThat(seen.textValue())
          .as(where)
          .matches(
              Arrays.stream(expected.asText().split("@ANY@", -1))
                  .map(Pattern::quote)
                  .collect(Collectors.joining(".+")));
    } else {
      assertThat(seen.toString()).as(where).isEqualTo(expected.toString());
    }
  }
}
