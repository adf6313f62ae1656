package org.masqroute.internal.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.accepts;

import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteFolder;
import org.masqroute.internal.route.RouteSet;

class FileSyntaxTest {
  private static final String ROUTE =
      """
      # Zoë's account
      denied_senders = "zoë; root;
          ./blocked"
      mail_host = smtp.isp.example:587  # relay
      map_h_from_addresses = "ann: Ann Müller <ann@isp.example>"
      """;

  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  private record Saving(String name, Function<String, byte[]> save) {
    @Override
    public String toString() {
      return name;
    }
  }

  static Stream<Saving> savings() {
    return Stream.of(
        new Saving("byte-order mark", text -> ("\uFEFF" + text).getBytes(UTF_8)),
        new Saving("UTF-16LE", text -> ("\uFEFF" + text.replace("\n", "\r\n")).getBytes(UTF_16LE)),
        new Saving("UTF-16BE", text -> ("\uFEFF" + text).getBytes(UTF_16BE)),
        new Saving("UTF-16LE without a mark", text -> text.getBytes(UTF_16LE)),
        new Saving("UTF-16BE without a mark", text -> text.getBytes(UTF_16BE)),
        new Saving("UTF-32LE", text -> ("\uFEFF" + text).getBytes(Charset.forName("UTF-32LE"))),
        new Saving("Windows-1252", text -> text.getBytes(Charset.forName("windows-1252"))),
        new Saving("CR", text -> text.replace('\n', '\r').getBytes(UTF_8)),
        new Saving("tabs", text -> text.replace(' ', '\t').getBytes(UTF_8)),
        new Saving("no-break spaces", text -> text.replace(' ', '\u00A0').getBytes(UTF_8)),
        new Saving("zero-width spaces", text -> text.replace("@", "\u200B@").getBytes(UTF_8)),
        new Saving(
            "capitals",
            text ->
                text.replace("denied_senders", "DENIED_SENDERS")
                    .replace("query_routes", "Query_Routes")
                    .getBytes(UTF_8)),
        new Saving(
            "blanks around lines", text -> ("  " + text.replace("\n", " \n  ")).getBytes(UTF_8)),
        new Saving("no final newline", text -> text.strip().getBytes(UTF_8)));
  }

  @ParameterizedTest
  @MethodSource("savings")
  void everyKindOfFileMeansTheSameHoweverItWasSaved(Saving saving) {
    Map<String, String> texts =
        Map.of(
            "masqmail.conf",
                "permanent_routes = a.route\nquery_routes.Home = \"b.table; c.route\"\n",
            "a.route", ROUTE,
            "blocked", "rené@host.test\n# others\neve@host.test\n",
            "b.table", "555*,556* ~^ann@ last_route /bin/fax ${rcpt_local}\n",
            "c.route", "pop3_login = isp.get\n",
            "isp.get", "server = pop.isp.example\nuser = zoë\npass = x\n");
    texts.forEach((name, text) -> files.write(name, text.getBytes(UTF_8)));
    String plain = files.load().dump();
    texts.forEach((name, text) -> files.write(name, saving.save().apply(text)));

    RouteSet saved = files.load();
    assertThat(saved.dump()).isEqualTo(plain);
    assertThat(
            Stream.of("zoë", "root", "rené", "eve", "ann")
                .filter(sender -> accepts(saved.all().get(0), sender, "b@far")))
        .containsExactly("ann");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      `auth_secret=plain`                       | plain
      `auth_secret = a b  # comment`            | a b
      `auth_secret = a\\b`                      | a\\b
      `auth_secret = " a\\"#\\\\b, c; d " # x`  | a"#\\b, c; d
      `auth_secret =\\n# note\\n  "a\\nb"`      | a b
      `auth_secret = "${sys:user.name}${rcpt}"` | ${sys:user.name}${rcpt}
      """)
  void aValueIsTheFilesOwnText(String statement, String value) {
    Route route = files.route("auth_login = ann", statement.replace("\\n", "\n"));
    assertThat(route.smtp().auth().secret().reveal()).isEqualTo(value);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      `denied_senders = “eve”`                           | a.route:1: curly quotes around the value of denied_senders
      `denied_senders = "eve”`                           | a.route:1: the quote in the value of denied_senders is not closed; a curly
      `denied_senders = 'eve'`                           | a.route:1: single quotes
      `denied_senders = "a;\\n b@x, c@x"`                | a.route:2: comma in "b@x, c@x"; separate items with semicolons
      `denied_senders = "a@x\\n b@x"`                    | a.route:1: blank in "a@x  b@x"
      `denied_senders = "a";"b"`                         | a.route:1: text after the closing quote
      `denied_senders = @spam.example`                   | for a whole domain write *@spam.example
      `not_allowed_rcpt_domains = *@spam.example`        | this list holds domains
      `not_allowed_rcpt_domains = .spam.example`         | for subdomains write *.spam.example
      `denied_senders = a; ‘b’`                          | curly quote in
      `denied_senders =`                                 | a.route:1: missing value for denied_senders
      `denied_senders: eve`                              | a.route:1: missing "=" after denied_senders
      `auth_login = "ann\\nallowed_senders = ann"`       | a.route:1: the quote in the value of auth_login is not closed
      `map_h_from_addresses = "a: a@x, b: b@x"`          | comma in the replacement
      `map_h_from_addresses = "a: Doe, Jo <a@x>"`        | put a name with a comma in
      `map_h_from_addresses = "a a@x"`                   | expected "pattern: replacement"
      """)
  void whatIsInDoubtIsRefusedWithCauseAndLine(String text, String error) {
    files.write("a.route", text.replace("\\n", "\n"));
    assertThat(files.errors().get(0)).contains(error);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a@x;b@x", "a@x,b@x", "a@x # gone", "\"a@x\"", "Ann <a@x>", "a@x\0"})
  void aDenyListFileThatWouldMatchNothingIsRefused(String line) {
    files.write("a.route", "allowed_recipients = ./list", "denied_senders = ./list");
    files.write("list", "eve", line);
    assertThat(files.errors()).singleElement().asString().startsWith("list:2: ");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "auth_secret hunter2",
        "auth_secret =\nhunter2",
        "auth_secret =\nhunter2==",
        "auth_secret = \"hunter2",
        "auth_secret = \"x\"hunter2\"",
        "auth_secret = “hunter2”",
        "auth_secert = hunter2",
        "hunter2",
        "mail_host = ann:hunter2@isp.example",
        "mail_host = \"isp\nauth_secret = hunter2\""
      })
  void noErrorQuotesASecret(String text) {
    files.write("a.route", text);
    assertThat(files.errors()).isNotEmpty().noneMatch(error -> error.contains("hunter2"));
  }

  @Test
  void aListInAnotherCodePageIsNotMisread() {
    files.write("a.route", "denied_senders = ./list");
    files.write("list", "# список\nиван@far.example\n".getBytes(Charset.forName("windows-1251")));
    assertThat(files.errors())
        .singleElement()
        .asString()
        .startsWith("list:2: the line is not UTF-8");
  }

  @Test
  void aFileInTheWrongFormatGivesABoundedReport() {
    files.write("a.route", "denied_senders = ./list");
    files.write("list", "a,b\n".repeat(5000));
    assertThat(files.errors())
        .hasSize(101)
        .last()
        .isEqualTo("list:101: further errors in this file are not listed");
  }

  @Test
  void theConfigurationWritesWhatItReadsAndInterpolatesNothing() throws IOException {
    MasqmailConfiguration configuration = new MasqmailConfiguration("f", Set.of(), new Findings());
    configuration.read(new StringReader("A = 1\na = \"${b}, \\\"x\\\"\"\nb = 2\n"));
    StringWriter written = new StringWriter();
    configuration.write(written);
    assertThat(configuration.getString("a")).isEqualTo("${b}, \"x\"");
    assertThat(written).hasToString("a = \"1\"\na = \"${b}, \\\"x\\\"\"\nb = \"2\"\n");
  }
}
