package org.masqroute.internal.cli.account;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.cli.CommandRun;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.TokenPeer;

/** A real provider's address appears only with {@code --write-only}, which connects to nothing. */
class SetupCommandTest {
  private static final String PASSWORD = "c0rrect \"horse\" #battery";

  @TempDir Path folder;
  @AutoClose final SmtpPeer home = SmtpPeer.start().account("ann@home.example", PASSWORD);

  private CommandRun setup(String typed, String... words) {
    CommandRun run =
        CommandRun.withInput(
            typed,
            Stream.concat(Stream.of("setup", "--dir", folder.toString()), Stream.of(words))
                .toArray(String[]::new));
    assertThat(run.toString()).doesNotContain("c0rrect");
    return run;
  }

  private CommandRun setupHome(String password) {
    return setup(password + "\n", "ann@home.example", "--host", home.hostAndPort());
  }

  private CommandRun send(String from) {
    return CommandRun.withInput(
        "From: Ann <" + from + ">\n\nHello.\n",
        "send",
        "--route",
        folder.toString(),
        "--from",
        "ann",
        "bob@far.example");
  }

  @Test
  void twoRunsGiveTwoAccountsThatAreChosenByFrom() throws Exception {
    try (SmtpPeer work = SmtpPeer.start();
        TokenPeer service = TokenPeer.start()) {
      service.route(work, "ann@work.example");
      CommandRun first = setup(home.hostAndPort() + "\n" + PASSWORD + "\n", "ann@home.example");
      RunningCommand second =
          new RunningCommand(
              "setup",
              "ann@work.example",
              "--dir",
              folder,
              "--provider=gmail",
              "--host",
              work.hostAndPort(),
              "--token-url",
              service.url("token"),
              "--authorize-url",
              service.url("authorize"));
      second.type("my-app");
      second.type("app-secret");
      new FormBrowser(Map.of()).visit(second.page());
      CommandRun run = second.end();

      assertThat(List.of(first.status(), run.status())).as("%s%s", first, run).containsOnly(0);
      assertThat(run.err()).contains("ships no client id", "Desktop app").doesNotContain("warning");
      assertThat(run.out())
          .contains("The account works", "set sendmail = ", "sendemail.sendmailCmd")
          .contains("sendmail --now --route " + folder + " -oi\"")
          .doesNotContain("app-secret", TokenPeer.MARK);
      assertThat(service.requests().get(0))
          .containsEntry("client_id", "my-app")
          .containsEntry("client_secret", "app-secret");
      assertThat(CommandRun.of("check", "--route", folder.toString()).toString())
          .doesNotContain("warning:");

      assertThat(send("ann@work.example").status()).isZero();
      assertThat(send("ann@home.example").status()).isZero();
      assertThat(send("ann@club.example").out()).contains("unrouted");
      assertThat(work.arrivals()).extracting(Arrival::from).containsExactly("ann@work.example");
      assertThat(home.arrivals()).extracting(Arrival::from).containsExactly("ann@home.example");
    }
  }

  @Test
  void theSecretIsPrivateAndStaysOutOfTheRoute() throws IOException {
    assertThat(setupHome(PASSWORD).status()).isZero();

    Path secret = folder.resolve("ann@home.example.secret");
    assertThat(secret).hasContent(PASSWORD);
    assertThat(Files.getPosixFilePermissions(secret))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    assertThat(folder.resolve("ann@home.example.route")).content().doesNotContain("c0rrect");
  }

  @Test
  void nothingIsReplacedUnasked() {
    CommandRun wrong = setupHome("wrong");
    assertThat(wrong.status()).isEqualTo(75);
    assertThat(wrong.err()).contains("535", "--force");

    assertThat(setupHome(PASSWORD).status()).isEqualTo(73);
    assertThat(folder.resolve("ann@home.example.secret")).hasContent("wrong");
    assertThat(
            setup(PASSWORD, "ann@home.example", "--host", home.hostAndPort(), "--force").status())
        .isZero();
  }

  @Test
  void itWarnsWhenMailWouldNotTakeTheNewRoute() throws IOException {
    Files.writeString(folder.resolve("all.route"), "mail_host = " + home.hostAndPort());
    assertThat(setupHome(PASSWORD).err()).contains("all.route comes first");

    Files.writeString(folder.resolve("masqmail.conf"), "permanent_routes = ./all.route");
    assertThat(setup("pw", "ben@gmx.de", "--write-only").err())
        .contains("add it to permanent_routes");
  }

  @ParameterizedTest
  @CsvSource({
    "ann@GMail.com --client-id=a, smtp.gmail.com:587, oauth_provider = google",
    "ann@gmail.com --auth=password, smtp.gmail.com:587, auth_secret_file",
    "ann@hotmail.com --client-id=a, smtp-mail.outlook.com:587, /consumers/oauth2",
    "ann@a.example --provider=microsoft365 --client-id=a, smtp.office365.com:587, /a.example/oauth2",
    "ann@a.example --provider=ses --region=eu-west-1 --user=AKIA, smtp.eu-west-1.amazonaws.com:587, AKIA",
    "ann@gmx.de, mail.gmx.net:587, tls = starttls",
    "o'neil+x@a.example --host=mail.a.example:465, mail.a.example:465, tls = implicit",
    "ann@a.example --host=mail.a.example, mail.a.example:587, tls = starttls"
  })
  void theTableFillsInTheRoute(String words, String host, String more) {
    CommandRun run = setup("secret\n", (words + " --write-only").split(" "));

    assertThat(run.status()).as("%s", run).isZero();
    assertThat(run.err()).doesNotContain("warning");
    assertThat(CommandRun.of("check", "--dump", "--route", folder.toString()).out())
        .contains(host, more);
  }

  @ParameterizedTest
  @CsvSource({
    "ann, plain address",
    "*@a.example, plain address",
    "ann@a.example, --provider or --host",
    "ann@a.example --provider=pigeon, for any other",
    "ann@gmx.de, --password-file",
    "ann@gmail.com, --client-id",
    "ann@gmail.com --client-id=a, --client-secret-file",
    "ann@gmail.com --device, Google allows no",
    "ann@outlook.com --auth=password, takes no passwords",
    "ann@outlook.com --client-id=a --tls=maybe, tls must be",
    "ann@outlook.com --client-id=a --token-url=http://id.example/, https://",
    "ann@a.example --provider=ses, --region",
    "ann@gmx.de --name=../x, plain file name",
    "ann@gmx.de --host=a:b@c, HOST:PORT"
  })
  void aMissingOrWrongAnswerWritesNothing(String words, String complaint) {
    CommandRun run = setup("", (words + " --write-only").split(" "));

    assertThat(run.status()).isEqualTo(64);
    assertThat(run.err()).contains(complaint);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aPipedPasswordIsNotTakenForAHost() {
    assertThat(setup("c0rrect\n", "ann@a.example").status()).isEqualTo(64);
    assertThat(setup("c0rrect.example\n", "ann@a.example").status()).isEqualTo(64);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void theManualListsEveryProvider() throws IOException {
    String manual = Files.readString(Path.of("../docs/accounts.md"));

    assertThat(MailProvider.ALL)
        .allSatisfy(known -> assertThat(manual).contains("`" + known.name() + "`", known.host()));
  }

  @Test
  void aMailWithoutFromTakesTheAccountOfItsSenderAndNoOther() {
    for (String address : List.of("ann@club.example", "Ann.Lee@home.example")) {
      assertThat(
              setup(PASSWORD, address, "--host", home.hostAndPort(), "--user=ann@home.example")
                  .status())
          .isZero();
    }

    for (String sender : List.of("ann@club.example", "ann.lee@home.example", "eve@far.example")) {
      CommandRun.withInput(
          "Subject: hi\n\n", "send", "--route", folder.toString(), "-f", sender, "bob@far.example");
    }

    assertThat(home.arrivals())
        .extracting(Arrival::from)
        .containsExactly("ann@club.example", "Ann.Lee@home.example");
    assertThat(CommandRun.of("check", "--dump", "--route", folder.toString()).out())
        .contains("from_defaults_to_sender = true");
    assertThat(
            CommandRun.of(
                    "explain",
                    "--route",
                    folder.toString(),
                    "-f",
                    "ann@club.example",
                    "b@far.example")
                .out())
        .contains("goes by ann@club.example.route", "the sender stands in for From");
  }
}
