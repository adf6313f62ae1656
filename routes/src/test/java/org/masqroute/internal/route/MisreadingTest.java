package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.accepts;

import java.nio.charset.Charset;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files that could be read in a way their writer did not mean. */
class MisreadingTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " -> ",
      quoteCharacter = '`',
      textBlock =
          """
          'eve'; bob            -> starts with a quote
          bob; "~^eve"          -> starts with a quote
          =eve@x                -> starts with =
          !eve                  -> is not negated
          ["eve", "bob"]        -> a list takes no brackets
          .*@spam.example       -> without a ~ in front
          ^eve                  -> without a ~ in front
          eve|bob               -> without a ~ in front
          lists/blocked         -> the path of a list file starts with
          blocked.txt           -> the path of a list file starts with
          ~/blocked             -> cannot read list file
          C:\\lists\\blocked    -> the path of a list file starts with
          eve＠x                -> (U+FF20)
          mary–ann@x            -> (U+2013)
          renÃ©@x               -> (U+00A9)
          ~^eve@,bob@x          -> comma in
          ~^eve@ ~^bob@         -> blank in
          ~^mary–ann@           -> (U+2013)
          "bob; ~^\\d+@"        -> the quotes drop a backslash
          "~^eve\\+news@"       -> the quotes drop a backslash
          """)
  void aDenyListItemThatWouldMissItsAddressIsAnError(String value, String cause) {
    files.write("a.route", "denied_senders = " + value);

    assertThat(files.errors()).singleElement().asString().startsWith("a.route:1: ").contains(cause);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " -> ",
      quoteCharacter = '`',
      textBlock =
          """
          denied_recipients = *@bücher.example                -> a@xn--bcher-kva.example
          denied_recipients = a@BÜCHER.example                -> a@xn--bcher-kva.example
          denied_recipients = a@xn--bcher-kva.example         -> a@Bücher.example
          denied_recipients = *@*bücher.example               -> a@x.xn--bcher-kva.example
          denied_recipients = ~@bücher                        -> a@xn--bcher-kva.example
          not_allowed_rcpt_domains = xn--*                    -> a@bücher.example
          not_allowed_rcpt_domains = ~^Spam\\.                -> a@spam.example
          denied_recipients = zoe\u0308                       -> zoë@x
          denied_recipients = zoë                             -> zoe\u0308@x
          denied_recipients = \u202Aeve@x\u202C               -> eve@x
          denied_recipients = ~^[0-9]{1,3}@                   -> 12@x
          denied_recipients = "~^\\\\d+@"                     -> 12@x
          denied_recipients = ~^.a[ ,]b                       -> "a b"@x
          denied_recipients = o'neil; a/b@*; [©]me; राम       -> ©me@x
          """)
  void aDenyListHoldsHoweverTheAddressIsSpelled(String statement, String recipient) {
    Route route = files.route(statement);

    assertThat(files.warnings()).isEmpty();
    assertThat(accepts(route, "ann", recipient)).isFalse();
    assertThat(accepts(route, "ann", "bob@far.example")).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " -> ",
      quoteCharacter = '`',
      textBlock =
          """
          denied_senders = blocked                                    -> for the file of that name write ./blocked
          denied_senders = *.spam.ru                                  -> for a domain write *@*.spam.ru
          denied_senders = ~@Spam                                     -> write it in lower case
          allowed_senders = "~@home\\.lan$"                           -> the quotes drop a backslash
          allowed_senders = *; !eve                                   -> is not negated
          mail_host = a / auth_login = "OFFICE\\ann" / auth_secret = x -> drop a backslash from auth_login
          mail_host = a / auth_login = ann / auth_secret = "a\\$b"    -> drop a backslash from auth_secret
          mail_host = ""                                              -> mail goes directly
          pipe = ""                                                   -> mail goes directly
          """)
  void whatIsLegalAndProbablyNotMeantDrawsAWarning(String statements, String cause) {
    files.write("blocked", "eve");
    files.write("a.route", statements.split(" / "));

    assertThat(files.warnings()).singleElement().asString().contains(cause);
  }

  @ParameterizedTest
  @CsvSource({
    "mail_host = smtp–out.isp.example",
    "mail_host = smtp.isp.example”",
    "mail_host = 587",
    "mail_host = 192.0.2.256",
    "set_h_from_domain = my–isp.example"
  })
  void aNameThatNoHostHasIsAnError(String statement) {
    files.write("a.route", statement);

    assertThat(files.errors()).singleElement().asString().contains(" must be ");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " -> ",
      textBlock =
          """
          @fax.lan        -> for a whole domain write *@fax.lan
          555*,~^5{1,2}   -> stands alone in its field
          ~^555;~^556     -> stands alone in its field
          ~^555,556*      -> stands alone in its field
          """)
  void aTableLineThatWouldLeaveItsMailToTheNextIsAnError(String field, String cause) {
    files.write("a.table", field + " * connect_error_fail /bin/sh", "* * defaults /bin/sh");

    assertThat(files.errors()).singleElement().asString().startsWith("a.table:1: ").contains(cause);
  }

  @Test
  void aTableTakesSemicolonsBetweenOptionsAndWarnsOfAnEmptyListFile() {
    files.write("numbers", "# none yet");
    files.write("a.table", "./numbers * last_route;pipe_fromline /bin/sh");

    assertThat(files.load().dump()).contains("last_route,pipe_fromline");
    assertThat(files.warnings())
        .containsExactly("a.table:1: no mail can reach this line: \"./numbers\" has no entries");
  }

  @Test
  void anotherCodePageIsAnErrorExceptInAPassword() {
    Charset cyrillic = Charset.forName("windows-1251");
    files.write("a.route", "denied_senders = иван".getBytes(cyrillic));
    assertThat(files.errors()).singleElement().asString().contains("is not UTF-8");

    files.write("a.route", "mail_host = a\nauth_login = a\nauth_secret = иван".getBytes(cyrillic));
    assertThat(files.warnings()).singleElement().asString().contains("is not UTF-8");
  }

  @Test
  void aDenyListFileWithNotEvenACommentDrawsAWarning() {
    files.write("a.route", "denied_senders = ./blocked");
    files.write("blocked", new byte[0]);
    assertThat(files.warnings())
        .singleElement()
        .asString()
        .startsWith("blocked: the list file is empty");

    files.write("blocked", "# nobody yet");
    assertThat(files.warnings()).isEmpty();
  }

  @Test
  void authoritiesThatNothingConsultsDrawAWarning() {
    files.write("ca.pem", "-----BEGIN CERTIFICATE-----");
    files.write("a.route", "mail_host = a", "tls_ca_file = ca.pem");
    assertThat(files.warnings()).singleElement().asString().contains("checks no certificate");

    files.write("a.route", "mail_host = a", "tls_ca_file = ca.pem", "tls = starttls");
    assertThat(files.warnings()).isEmpty();
  }

  @Test
  void aRouteThatAnEditorSavedAsTextIsPointedOut() {
    files.write("a.route.txt", "mail_host = a");
    files.write("b.route", "mail_host = b");

    assertThat(files.warnings()).singleElement().asString().startsWith("a.route.txt: ");
  }

  @Test
  void slipsInAGetFileAndATimeWithoutItsUnitDrawWarnings() {
    files.write("masqmail.conf", "permanent_routes = a.route", "max_defer_time = 4");
    files.write("a.route", "pop3_login = isp.get");
    files.write(
        "isp.get",
        "server = pop.example",
        "user = ann",
        "pass = x",
        "protocl = apop",
        "address = ann@home.lan",
        "wrapper = /bin/sh s_client -connect pop.example:995");

    assertThat(files.warnings())
        .containsExactly(
            "masqmail.conf:2: max_defer_time has no unit, and so counts seconds",
            "isp.get:4: the key \"protocl\" is ignored; did you mean \"protocol\"?",
            "isp.get:6: this openssl s_client wrapper verifies no certificate;"
                + " add -verify_return_error and -verify_hostname pop.example");
  }
}
