package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.route.load.ConfReader;
import org.masqroute.internal.route.load.RouteKeys;
import org.masqroute.internal.route.load.SmtpReader;

/** Checks that the reference and the manual page list the keys that the parser knows. */
class ReferenceTest {
  private static final Path DOCS = Path.of("../docs");
  // A table row that starts with a key and has an example of it.
  private static final Pattern ROW =
      Pattern.compile("(?m)^\\| `([a-z0-9_]+\\.?)(?:NAME)?` \\|.*\\| `(\\1\\w* = [^`]+)` \\|");

  @TempDir Path folder;

  private static String reference() throws IOException {
    return Files.readString(DOCS.resolve("route-files.md"));
  }

  private static List<String> column(String text, int group) {
    return ROW.matcher(text).results().map(row -> row.group(group)).toList();
  }

  @Test
  void theReferenceHasARowWithAnExampleForEveryKeyAndNoOther() throws IOException {
    String[] parts = reference().split("\n## (Get files|masqmail.conf)\n");

    assertThat(column(parts[0], 1)).containsExactlyInAnyOrderElementsOf(RouteKeys.ALL);
    assertThat(column(parts[1], 1)).containsExactlyInAnyOrderElementsOf(SmtpReader.GET_KEYS);
    assertThat(column(parts[2], 1)).containsExactlyInAnyOrderElementsOf(ConfReader.KEYS);
  }

  @Test
  void theManualPageNamesEveryKeyInBold() throws IOException {
    List<String> bold =
        Files.readAllLines(DOCS.resolve("man/masqroute.route.5")).stream()
            .filter(line -> line.startsWith(".B"))
            .flatMap(line -> Stream.of(line.replace(".NAME", ".").split(" ")))
            .toList();

    assertThat(bold)
        .containsAll(RouteKeys.ALL)
        .containsAll(SmtpReader.GET_KEYS)
        .containsAll(ConfReader.KEYS);
  }

  /** The keys without which an OAuth key is an error. */
  private static Stream<String> oauthCompanions(String example) {
    if (!example.startsWith("oauth_")) {
      return Stream.empty();
    }
    return Stream.of(
        "mail_host = isp.example",
        "auth_login = ann",
        "oauth_token_url = \"https://id.example/token\"",
        "oauth_client_id = app",
        "oauth_client_secret_file = app.secret",
        example.startsWith("oauth_key_file") ? "oauth_grant = service_account" : "");
  }

  @Test
  void theExamplesLoad() throws IOException {
    String[] parts = reference().split("\n## (Get files|masqmail.conf)\n");
    RouteFolder files = new RouteFolder(folder);
    files.write("blocked", "eve");
    files.write("isp.get", column(parts[1], 2).toArray(String[]::new));
    Set<String> companions = Set.of("dkim_", "tls_");
    List<String> examples = column(parts[0], 2);
    for (String example : examples) {
      String family = example.substring(0, example.indexOf('_') + 1);
      files.write(
          "work.route",
          Stream.concat(
                  oauthCompanions(example),
                  examples.stream()
                      .filter(
                          other ->
                              companions.contains(family)
                                  ? other.startsWith(family)
                                  : other.equals(example)))
              .toArray(String[]::new));
      assertThat(files.load().all()).as(example).hasSize(1);
    }

    files.write("fax.table", "* * defaults /bin/sh");
    files.write("isp.route", "mail_host = isp.example");
    files.write("aliases", "root: ann");
    files.write("lan.route", "smtp_port = 25");
    files.write("masqmail.conf", column(parts[2], 2).toArray(String[]::new));
    assertThat(files.load().all()).hasSize(4);
  }
}
