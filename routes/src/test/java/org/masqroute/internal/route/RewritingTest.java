package org.masqroute.internal.route;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.address;
import static org.masqroute.internal.route.RouteFolder.headers;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.settings.Dialect;

class RewritingTest {
  @TempDir Path folder;

  private Route route(String statements) {
    return new RouteFolder(folder).route(statements.split(" / "));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      set_return_path_domain = isp                                     | "a b"@far | "a b"@isp
      map_return_path_addresses = a*: <x@y>; ann: late@y               | ann@far   | x@y
      map_return_path_addresses = ann: x                               | ann@far   | x@far
      map_return_path_addresses = ann: x / set_return_path_domain = isp | ann@far  | x@isp
      map_return_path_addresses = zoe: x / set_return_path_domain = isp | ann@far  | ann@isp
      map_return_path_addresses = *: x@y / set_return_path_domain = isp | <>       | ''
      map_return_path_addresses = zoe: z@y / map_return_path_addresses = *: x@y | zoe | z@y
      map_return_path_addresses = *: *@isp                             | ann       | ann@isp
      map_outgoing_addresses = *: Ann <x@y>                            | ann       | x@y
      map_outgoing_addresses = *: x@y                                  | ann@far   | ann@far
      map_return_path_addresses = *: x@y; <>: bounce@pub               | <>        | bounce@pub
      map_return_path_addresses = <>: bounce@pub / dialect = 1.0       | <>        | bounce@pub
      map_return_path_addresses = <>: bounce                           | <>        | bounce@host.test
      map_return_path_addresses = <>: bounce@pub                       | ann@far   | ann@far
      map_outgoing_addresses = <>: bounce@pub                          | <>        | ''
      """)
  void theEnvelopeSenderIsRewritten(String statements, String sender, String rewritten) {
    assertThat(route(statements).rewriteSender(address(sender))).hasToString(rewritten);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      set_h_from_domain = isp                  | from: "A @ b, c" <a@x> (n), root,z@y (Z) | from: "A @ b, c" <a@isp> (n), root@isp,z@isp (Z)
      set_h_from_domain = isp                  | From: a@x <a@x>                | From: a@x <a@isp>
      set_h_from_domain = isp                  | From: <>                       | From: <>
      set_h_from_domain = isp                  | From: a@x, <b                  | From: a@x, <b
      set_h_reply_to_domain = isp              | Reply-To: team: a@x;           | Reply-To: team: a@x;
      set_h_from_domain = isp / map_h_from_addresses = z: z@y | From: a@x       | From: a@x
      map_h_from_addresses = a: New <n@y>      | From: (c) Old <a@far> (d) , b  | From: New <n@y> , b
      map_h_reply_to_addresses = a: n@y, m@y   | Reply-To: a                    | Reply-To: n@y, m@y
      map_h_from_addresses = zoë: z@y          | From: zoë@x                    | From: z@y
      map_h_from_addresses = a: Zoë Müller <n@y> | From: a                      | From: =?UTF-8?B?Wm/DqyBNw7xsbGVy?= <n@y>
      map_h_from_addresses = a: n@y (Zoë Miller) | From: a                      | From: n@y (=?UTF-8?Q?Zo=C3=AB_Miller?=)
      set_return_path_domain = isp             | SENDER: The Office <o@x>       | SENDER: ann@isp
      set_return_path_domain = isp / expand_h_sender_address = no | Sender: O <o@x> | Sender: O <o@x>
      set_return_path_domain = isp / expand_h_sender_address = no / expand_h_sender_domain = yes | Sender: O <o@x> | Sender: O <o@isp>
      map_outgoing_addresses = a: New <n@y>    | From: a@HOST.test (c), a@far   | From: New <n@y>, a@far
      map_outgoing_addresses = a: New <n@y>    | Sender: Old <a> (c)            | Sender: Old <n@y> (c)
      map_outgoing_addresses = a: New <n@y>    | Mail-Followup-To: (c) a        | Mail-Followup-To: (c) n@y
      map_outgoing_addresses = a: n@y / map_h_from_addresses = *: *@z | From: a (c) | From: a@z (c)
      map_outgoing_addresses = a: n@y          | Cc: a                          | Cc: a
      mail_host = isp                          | Sender: News Desk <desk@pub>   | Sender: News Desk <desk@pub>
      remove_headers = X-Mailer                | Sender: News Desk <desk@pub>   | Sender: News Desk <desk@pub>
      dialect = classic                        | Sender: News Desk <desk@pub>   | Sender: ann@host.test
      map_outgoing_addresses = *: me@pub       | From: root (Cron Daemon)       | From: me@pub (Cron Daemon)
      map_outgoing_addresses = *: <me@pub>     | Reply-To: root (Cron), b (B)   | Reply-To: <me@pub> (Cron), <me@pub> (B)
      map_outgoing_addresses = *: me@pub (Me)  | From: root (Cron Daemon)       | From: me@pub (Me)
      map_outgoing_addresses = *: me@pub       | From: Scanner, Lobby <scan>    | From: "Scanner, Lobby" <me@pub>
      map_outgoing_addresses = *: me@pub       | From: doe, jo, dr. <jo>        | From: "doe, jo, dr." <me@pub>
      map_outgoing_addresses = *: me@pub       | From: NAS: alerts <nas>        | From: "NAS: alerts" <me@pub>
      map_outgoing_addresses = *: me@pub       | Sender: UPS; rack [2]<ups>     | Sender: "UPS; rack [2]" <me@pub>
      map_outgoing_addresses = *: me@pub       | From: 5" display :-) <tv>      | From: "5\\" display :-)" <me@pub>
      map_outgoing_addresses = *: me@pub       | From: =?UTF-8?Q?M=C3=BC?=, Jo <jo> | From: =?UTF-8?Q?M=C3=BC?= ", Jo" <me@pub>
      map_outgoing_addresses = *: me@pub       | Reply-To: a@far, Doe, Jo <jo>  | Reply-To: a@far, "Doe, Jo" <me@pub>
      map_outgoing_addresses = jo: me@pub      | Reply-To: root, Jo <jo>        | Reply-To: root, Jo <me@pub>
      map_outgoing_addresses = jo: me@pub      | From: Scanner, Lobby <scan>    | From: Scanner, Lobby <scan>
      map_outgoing_addresses = *: me@pub       | Reply-To: team: Jo <jo>;       | Reply-To: team: Jo <jo>;
      map_h_from_addresses = *: me@pub         | From: Scanner, Lobby <scan@x>  | From: me@pub
      set_h_from_domain = pub                  | From: NAS: alerts <nas@x>      | From: "NAS: alerts" <nas@pub>
      """)
  void headersAreRewritten(String statements, String header, String rewritten) {
    Route route = route(statements);
    HeaderBlock before = headers(header + "\r\n" + header + "\r\n");
    HeaderBlock after = route.rewriteHeaders(before, route.rewriteSender(address("ann")));
    assertThat(after.toBytes()).asString(UTF_8).isEqualTo(rewritten + "\r\n" + rewritten + "\r\n");
    assertThat(after == before).isEqualTo(header.equals(rewritten));
  }

  @Test
  void theNullSenderLeavesTheSenderHeaderAlone() {
    HeaderBlock before = headers("Sender: daemon@x\n");
    assertThat(route("set_return_path_domain = isp").rewriteHeaders(before, Address.NULL))
        .isSameAs(before);
  }

  @Test
  void aDomainReplacementInAMapFileTellsTheDialect() {
    new RouteFolder(folder).write("map", "*: *@isp");
    assertThat(route("map_h_from_addresses = ./map").smtp().dialect()).isEqualTo(Dialect.V1);
    assertThat(route("map_h_from_addresses = *: a@isp").smtp().dialect())
        .isEqualTo(Dialect.CLASSIC);
  }

  @Test
  void theFilesOwnDialectBeatsTheCallers() throws ConfigException {
    RouteFolder files = new RouteFolder(folder);
    files.write("a.route", "dialect = classic");
    files.write("b.route", "mail_host = x");
    RouteSet routes =
        RouteLoader.load(new RouteSource(null, List.of(folder), Dialect.V1, null, null));
    assertThat(routes.all())
        .map(route -> route.smtp().dialect())
        .containsExactly(Dialect.CLASSIC, Dialect.V1);
  }

  @Test
  void aLineThatEndsInTwoCarriageReturnsDoesNotEndTheHeaders() {
    String text =
        "Subject: a\r\r\n b\r\r\nFrom: ann@lan\r\r\nBcc: x@y\r\r\nResent-BCC: z@y\r\r\n\r\r\n";
    HeaderBlock before = headers(text + "Body");
    assertThat(before.bodyOffset()).isEqualTo(text.length());
    assertThat(
            route("set_h_from_domain = isp").outgoingHeaders(before, Address.NULL, null).toBytes())
        .asString(UTF_8)
        .isEqualTo("Subject: a\r\n b\r\nFrom: ann@isp\r\n");
  }

  @Test
  void anEntryForTheNullSenderThatCannotWorkIsReported() {
    RouteFolder files = new RouteFolder(folder);
    files.write("a.route", "map_outgoing_addresses = <>: a@isp");
    assertThat(files.warnings())
        .singleElement()
        .asString()
        .contains("only map_return_path_addresses");
    files.write("a.route", "map_return_path_addresses = <>: *@isp");
    assertThat(files.errors()).singleElement().asString().contains("a whole address");
  }
}
