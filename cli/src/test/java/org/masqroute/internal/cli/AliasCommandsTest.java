package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.testing.SmtpPeer;

/** What check, explain and send make of aliases, of reports, and of masqmail's local keys. */
class AliasCommandsTest {
  @TempDir Path folder;
  private final SmtpPeer isp = SmtpPeer.start();

  @AfterEach
  void stop() {
    isp.close();
  }

  private void write(String aliases, String conf) throws IOException {
    Files.writeString(
        folder.resolve("isp.route"),
        "allowed_senders = \"root; ann\"\ndenied_recipients = \"*@shut.example\"\nmail_host = "
            + isp.hostAndPort());
    Files.writeString(folder.resolve("aliases"), aliases + "\n");
    Files.writeString(
        folder.resolve("masqmail.conf"),
        "host_name = host.test\npermanent_routes = isp.route\nalias_file = aliases\n" + conf);
  }

  private CommandRun run(String words) {
    List<String> args = new ArrayList<>(List.of(words.split(" ")));
    args.addAll(1, List.of("--conf", folder.resolve("masqmail.conf").toString()));
    return CommandRun.withInput("Subject: x\n\nbody\n", args.toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '`',
      textBlock =
          """
          postmaster: root     => add "root: YOUR-ADDRESS" to this file
          root: ann            => only the server can read, as ann@host.test
          root: a@shut.example => no route takes mail from root@host.test to a@shut.example
          root: /dev/null      => it ends in /dev/null
          """)
  void checkWarnsWhenRootsMailReachesNobody(String aliases, String cause) throws IOException {
    write(aliases, "");
    CommandRun check = run("check");
    assertThat(check.status()).isZero();
    assertThat(check.err()).contains("warning: root's mail reaches nobody: ", cause);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      textBlock =
          """
          root: a@far.example => # no mda
          *: a@far.example    => # no mda
          root: /var/root/    => # no mda
          root: ann           => mda = /bin/cat
          """)
  void checkIsContentWhenItArrives(String aliases, String conf) throws IOException {
    write(aliases, conf);
    assertThat(run("check"))
        .isEqualTo(new CommandRun(0, "1 route, 1 alias, no errors, no warnings\n", ""));
  }

  @Test
  void checkNamesTheKeysThatWouldHaveMatteredToMasqmail() throws IOException {
    write(
        "root: a@far.example",
        """
        mbox_default=mbox
        mda="/bin/cat ${rcpt_local}"
        listen_addresses="localhost:25"
        do_queue=true
        defer_all=false
        spool_dir="/var/spool/masqmail"
        use_syslog=false
        get.isp=isp.get
        """);
    assertThat(run("check").err().replace(folder + "/masqmail.conf:", "").lines())
        .containsExactly(
            "4: warning: mbox_default: no mbox files are written; that mail goes to the server's Maildirs",
            "5: warning: the mda is never run: set mbox_default = mda, or list mda_users",
            "6: warning: listen_addresses is ignored: use serve --listen, and --allow for other machines",
            "7: warning: do_queue is ignored: mail is sent as soon as a route takes it",
            "11: warning: get.isp is ignored: no mail is fetched; fetchmail can hand it to sendmail");
  }

  @Test
  void explainFollowsEachTargetAndNamesItsLine() throws IOException {
    write("root: a@far.example, ann, x\nann: \\ann, \"|/bin/sms s3cret\"\nx: y\ny: x", "");

    assertThat(run("explain --from root root").out())
        .contains(
            "\nroot is an alias for a@far.example, the mailbox ann@host.test, the command /bin/sms,",
            "\na@far.example (by aliases:1) goes by isp.route\n  yes  isp.route\n",
            "\nann@host.test (by aliases:2) is piped to the command /bin/sms\n",
            "\nx@host.test (by aliases:3) fails, because of the alias loop x -> y -> x\n")
        .doesNotContain("s3cret");
    JsonNode root = new ObjectMapper().readTree(run("explain --json --from root root").out());
    assertThat(root.findValuesAsText("outcome"))
        .containsExactly("aliased", "routed", "local", "command", "failed");
  }

  @Test
  void explainAndSendAgreeOnAReport() throws IOException {
    write("postmaster: a@far.example", "");

    assertThat(run("explain --from <> ann@home.lan ben@home.lan").out())
        .contains(
            "ann@home.lan goes by isp.route, as if ann@home.lan had sent it",
            "ben@home.lan is taken by no route, not even as its own mail; a server gives it to"
                + " the postmaster, that is, to a@far.example");
    assertThat(run("send --from <> ann@home.lan ben@home.lan").out())
        .contains("ann@home.lan: delivered (isp.route)", "ben@home.lan: unrouted");
    assertThat(isp.arrivals()).singleElement().matches(mail -> mail.from().isEmpty());
  }

  @Test
  void sendForwardsOnceAndRunsNoCommand() throws IOException {
    Path ran = folder.resolve("ran");
    write("root: a@far.example\nall: root, \"|touch " + ran + "\"\nx: y\ny: x", "");

    assertThat(run("send --from ann root a@far.example").status()).isZero();
    assertThat(isp.arrivals())
        .singleElement()
        .matches(m -> m.to().equals(List.of("a@far.example")));

    CommandRun mixed = run("send --from ann all");
    assertThat(mixed.status()).isEqualTo(75);
    assertThat(mixed.out())
        .contains(
            "all: unrouted", "a@far.example delivered", "only a server delivers to the command");
    assertThat(ran).doesNotExist();
    assertThat(run("send --from ann x").out()).contains("x: failed", "alias loop: x -> y -> x");
  }
}
