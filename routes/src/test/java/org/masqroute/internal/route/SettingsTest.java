package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.address;

import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Predicate;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.Pop3Settings;
import org.masqroute.internal.route.settings.Rate;
import org.masqroute.internal.route.settings.ResolveMethod;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.route.settings.TlsSettings;

class SettingsTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  @Test
  void aFileWithoutKeysIsADirectRouteWithTheDefaults() {
    Route route = files.route("# nothing");
    assertThat(route.isDirect()).isTrue();
    assertThat(route.limits()).isEqualTo(new Limits(3, Integer.MAX_VALUE, Integer.MAX_VALUE, null));
    assertThat(route.smtp().port()).isEqualTo(25);
    assertThat(route.smtp().doPipelining()).isTrue();
    assertThat(route.smtp().resolveList())
        .containsExactly(ResolveMethod.DNS_MX, ResolveMethod.DNS_A, ResolveMethod.BYNAME);
    assertThat(files.route("dialect = 1.0").smtp().resolveList())
        .containsExactly(ResolveMethod.DNS_MX, ResolveMethod.BYNAME);
  }

  @ParameterizedTest
  @CsvSource({
    "isp.example, isp.example, 2525",
    "isp.example:587, isp.example, 587",
    "[isp.example]:587, isp.example, 587",
    "[::1]:26, ::1, 26",
    "2001:db8::25, 2001:db8::25, 2525"
  })
  void aPortInMailHostBeatsSmtpPort(String value, String host, int port) {
    SmtpSettings smtp = files.route("smtp_port = 2525", "mail_host = " + value).smtp();
    assertThat(smtp.host()).isEqualTo(host);
    assertThat(smtp.port()).isEqualTo(port);
  }

  @Test
  void theAddedKeysAreReadWithPathsFromTheFilesFolder() {
    Route route =
        files.route(
            "tls = STARTTLS",
            "tls_ca_file = ca.pem",
            "tls_cert_file = /etc/me.pem",
            "tls_fingerprint = sha256 Fingerprint=" + "AB:".repeat(31) + "CD",
            "auth_name = CRAM-MD5",
            "auth_login = ann",
            "auth_secret_file = ./secret",
            "dkim_domain = isp.example",
            "dkim_selector = s1",
            "dkim_key_file = keys/s1.pem",
            "max_connections = 1",
            "max_messages_per_connection = 20",
            "max_recipients = 50",
            "rate_limit = 30 / 5min",
            "bind_address = 127.0.0.2");
    Path me = Path.of("/etc/me.pem");
    assertThat(route.smtp().tls())
        .isEqualTo(
            new TlsSettings(
                TlsSettings.Mode.STARTTLS,
                folder.resolve("ca.pem"),
                me,
                me,
                "ab".repeat(31) + "cd"));
    assertThat(route.smtp().auth())
        .isEqualTo(
            new AuthSettings(
                AuthSettings.Mechanism.CRAM_MD5,
                "ann",
                null,
                folder.resolve("secret"),
                null,
                null));
    assertThat(route.smtp().bindAddress()).isEqualTo("127.0.0.2");
    assertThat(route.dkim())
        .isEqualTo(new DkimSettings("isp.example", "s1", folder.resolve("keys/s1.pem")));
    assertThat(route.limits())
        .isEqualTo(new Limits(1, 20, 50, new Rate(30, Duration.ofMinutes(5))));
  }

  @Test
  void troubleRepliesAreNamedByTheirStartAPatternOrARegularExpression() {
    Predicate<String> trouble =
        files
            .route("route_trouble_replies = \"550 5.7.1; 554*BLOCKED*; ~rate.?limit\"")
            .smtp()
            .routeTrouble();
    assertThat(trouble)
        .accepts("550 5.7.1 no", "554 you are blocked now", "571 ratelimit hit")
        .rejects("550 5.7.10 no", "550 blocked");
  }

  @Test
  void commandsAreSplitAsTheDialectSays() {
    Address ann = address("ann");
    assertThat(files.route("pipe = /p 'a b' \\$x").pipeFor(ann, ann).words())
        .containsExactly("/p", "'a", "b'", "\\$x");
    assertThat(
            files
                .route("dialect = 1.0", "pipe = /p 'a b' '\\$x' \"\" c\\ d")
                .pipeFor(ann, ann)
                .words())
        .containsExactly("/p", "a b", "\\$x", "", "c d");
    assertThat(files.route("wrapper = w 'a b' 2>x").smtp().wrapper())
        .containsExactly("/bin/sh", "-c", "w 'a b' 2>x");
    assertThat(files.route("dialect = 1.0", "wrapper = w 'a b' 2>x").smtp().wrapper())
        .containsExactly("w", "a b", "2>x");
  }

  @Test
  void aGetFileGivesThePop3LoginAndItsOtherKeysAreIgnored() {
    files.write(
        "isp.get",
        "server = pop.example",
        "user = ann",
        "pass = p0p",
        "protocol = APOP",
        "do_keep = true");
    assertThat(files.route("pop3_login = isp.get").smtp().pop3())
        .isEqualTo(new Pop3Settings("pop.example", 110, "ann", new Secret("p0p"), true, null));
  }

  @Test
  void neitherSettingsNorTheDumpShowASecret() {
    files.write("isp.get", "server = pop.example", "user = ann", "pass = hunter2");
    files.write("b.route", "auth_login = ann", "auth_secret_command = echo hunter2");
    files.write("a.route", "auth_login = ann", "auth_secret = hunter2", "pop3_login = isp.get");
    RouteSet routes = files.load();
    assertThat(
            routes.dump()
                + routes.warnings()
                + routes.all().get(0).smtp()
                + routes.all().get(1).smtp())
        .doesNotContain("hunter2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      last_route = yep                          | last_route must be yes, on
      last_route = ""                           | last_route must be yes, on
      mail_host = isp:99999                     | mail_host must be host or host:port
      mail_host = smtp://isp                    | mail_host must be host or host:port
      helo_name = a b                           | helo_name must be a domain name
      resolve_list = dns_mx,byname              | separated by semicolons
      protocol = uucp                           | protocol must be smtp or pipe
      protocol = pipe                           | needs a pipe command
      tls = yes                                 | tls must be auto, starttls, implicit or none
      tls_key_file = k                          | also needs tls_cert_file
      tls_fingerprint = AB:CD                   | 64 hex digits
      auth_name = ntlm                          | auth_name must be auto
      auth_secret = a / auth_secret_file = b    | give only one of
      dkim_domain = isp.example                 | also needs dkim_selector and dkim_key_file
      max_connections = 0                       | a whole number from 1 up
      rate_limit = 30                           | such as "30/min"
      pop3_login = absent.get                   | cannot read get file
      allowed_senders = ~(                      | bad regular expression
      password = x                              | did you mean "auth_secret"?
      host_name = x                             | it belongs in masqmail.conf
      dialect = 2                               | dialect must be classic or 1.0
      dialect = 1.0 / pipe = a 'b               | a quote in the command is not closed
      dialect = 1.0 / set_h_from_domain = x     | use map_h_from_addresses
      dialect = 1.0 / map_h_from_addresses = a: b | has no domain
      dialect = classic / map_h_sender_addresses = a: b@c | use expand_h_sender_address
      dialect = classic / map_h_from_addresses = a: *@c   | is dialect 1.0
      """)
  void aFaultyValueIsAnError(String statements, String cause) {
    files.write("a.route", statements.split(" / "));
    assertThat(files.errors())
        .singleElement()
        .asString()
        .matches("a.route:[12]: .*")
        .contains(cause);
  }

  @Test
  void aRateMayCountRecipientsAndSeveralMailsMayBeInFlight() {
    Limits limits = files.route("rate_limit = \"200 Recipients/d\"", "max_in_flight = 4").limits();
    assertThat(limits.rate()).isEqualTo(new Rate(200, Duration.ofDays(1), true));
    assertThat(limits.maxInFlight()).isEqualTo(4);
    assertThat(files.load().dump())
        .contains("rate_limit = \"200 recipients/d\"", "max_in_flight = 4");
  }

  @Test
  void aPathMayStartAtTheUsersHome() {
    Path home = Path.of(System.getenv().getOrDefault("HOME", System.getProperty("user.home")));
    Route route = files.route("auth_login = ann", "auth_secret_file = ~/.secret");
    assertThat(route.smtp().auth().secretFile()).isEqualTo(home.resolve(".secret"));
    assertThat(files.route("pipe = ~/bin/fax ~/x").pipeFor(Address.NULL, Address.NULL).words())
        .containsExactly(home + "/bin/fax", "~/x");
    files.write("a.route", "denied_senders = ~/no-such-list");
    assertThat(files.errors())
        .singleElement()
        .asString()
        .contains("cannot read list file " + home.resolve("no-such-list"));
  }
}
