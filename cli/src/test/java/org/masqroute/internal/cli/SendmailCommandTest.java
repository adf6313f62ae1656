package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

class SendmailCommandTest {
  private final SmtpPeer server =
      SmtpPeer.start().reply(SmtpPeer.Step.EHLO, "250-host.test Hello\r\n250-8BITMIME\r\n250 DSN");

  @AfterEach
  void stop() {
    server.close();
  }

  private CommandRun sendmail(String message, String... more) {
    List<String> args = new ArrayList<>(List.of("sendmail", "--server", server.hostAndPort()));
    args.addAll(List.of(more));
    return CommandRun.withInput(message, args.toArray(String[]::new));
  }

  private Arrival arrival() {
    assertThat(server.arrivals()).hasSize(1);
    return server.arrivals().get(0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-FCronDaemon -i -B8BITMIME -oem -fann root", // Debian's cron
        "-FCronDaemon -i -odi -oem -oi -t -f ann", // cronie
        "-oem -oi -f ann -N failure,delay -R hdrs -- root", // mutt
        "-i -f ann root", // git send-email
        "-i -r ann -- root", // mailx
        "-t -i -fann", // PHP
        "-ti -f ann -f ann -bm -om -Am -G -U -m -n -h 5 -L x -O a=b -ep -B 7BIT",
      })
  void takesTheFlagsThatProgramsPass(String flags) {
    CommandRun run = sendmail("To: root\n\n.\n..\nend\n", flags.split(" "));

    assertThat(run).isEqualTo(new CommandRun(0, "", ""));
    assertThat(arrival().from()).isEqualTo("ann@host.test");
    assertThat(arrival().to()).containsExactly("root@host.test");
    assertThat(arrival().text()).endsWith("To: root@host.test\r\n\r\n.\r\n..\r\nend\r\n");
  }

  @Test
  void withoutFlagsALoneDotEndsTheMailAndTheUserIsTheSender() {
    sendmail("Subject: x\n\n.a\n.\nnot sent\n", "bob@far.example");

    assertThat(arrival().text()).endsWith("\r\n\r\n.a\r\n");
    assertThat(arrival().from()).matches(".+@host.test");
  }

  @Test
  void takesRecipientsFromTheHeadersOnceEachAndHidesBcc() {
    sendmail(
        "To: \"B, Bob\" <bob@far.example>,\n\tteam: a@far.example;\nCc: bob@FAR.example\nBcc: eve@far.example\n\n",
        "-t",
        "x@far.example, Y <y@far.example>");

    assertThat(arrival().to())
        .containsExactly(
            "x@far.example",
            "y@far.example",
            "bob@far.example",
            "a@far.example",
            "eve@far.example");
    assertThat(arrival().text()).doesNotContain("eve");
  }

  @Test
  void aResentMailGoesOnlyToItsNewRecipients() {
    sendmail("Resent-To: new@far.example\nTo: old@far.example\n\n", "-t");

    assertThat(arrival().to()).containsExactly("new@far.example");
  }

  @Test
  void addsMissingHeadersAndLetsNoNameAddOne() {
    sendmail(
        "just text\n", "-f", "Ann <ann@home.lan>", "-F", "A. \"N\"\r\nBcc: x", "bob@far.example");

    assertThat(arrival().header("From")).isEqualTo("\"A. \\\"N\\\"  Bcc: x\" <ann@home.lan>");
    assertThat(arrival().header("Message-ID")).endsWith("@host.test>");
    assertThat(arrival().header("Date")).matches("\\w{3}, \\d+ \\w{3} \\d{4} [\\d:]{8} [+-]\\d{4}");
    assertThat(arrival().text()).endsWith("\r\n\r\njust text\r\n");
  }

  @Test
  void leavesACompleteMailAsItIs() {
    String mail = "from: a@b\r\ndate: now\r\nmessage-id: <1@b>\r\n\r\nü\r\n";

    sendmail(mail, "-f", "<>", "-N", "never", "-R", "full", "-V", "a b", "bob@far.example");

    assertThat(arrival().text()).isEqualTo(mail);
    assertThat(server.commands())
        .contains(
            "MAIL FROM:<> BODY=8BITMIME RET=FULL ENVID=a+20b",
            "RCPT TO:<bob@far.example> NOTIFY=NEVER");
  }

  @Test
  void aRefusedOrOddRecipientIsNamedAndTheOthersGetTheMail() {
    server.reply(SmtpPeer.Step.RCPT, to -> to.startsWith("eve") ? "550 no" : null);

    CommandRun run =
        sendmail("To: not an address, bob@far.example\n\n", "-t", "eve@far.example", "a@b\r\nDATA");

    assertThat(run.status()).isEqualTo(69);
    assertThat(run.err())
        .contains("not an address", "<eve@far.example>: 550 no", "control character");
    assertThat(arrival().to()).containsExactly("bob@far.example");
  }

  @Test
  void aTemporaryRefusalQueuesNothingSoThatTheCallerMayRepeat() {
    server.reply(SmtpPeer.Step.RCPT, to -> to.startsWith("eve") ? "452 later" : null);

    assertThat(sendmail("\n", "bob@far.example", "eve@far.example").status()).isEqualTo(75);
    assertThat(server.arrivals()).isEmpty();
  }

  @Test
  void onlyTheFinalReplyCountsAsQueued() {
    server.reply(SmtpPeer.Step.END, SmtpPeer.DROP);

    assertThat(sendmail("\n", "bob@far.example").status()).isEqualTo(75);
  }

  @Test
  void aServerThatIsNotRunningIsNamedAsTheCause() {
    server.stop();

    CommandRun run = sendmail("\n", "bob@far.example");

    assertThat(run.status()).isEqualTo(75);
    assertThat(run.err()).contains(server.hostAndPort(), "is masqroute serve running?");
  }

  @Test
  void findsTheServerThroughItsDataFolder(@TempDir Path data) throws IOException {
    String[] args = {"sendmail", "--data", data.toString(), "bob@far.example"};
    assertThat(CommandRun.of(args).err()).contains("no server is running");

    Files.writeString(data.resolve("smtp.address"), server.hostAndPort() + "\n");

    assertThat(CommandRun.of(args).status()).isZero();
    assertThat(server.arrivals()).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"\r\n", "\n"})
  void speaksSmtpOnStandardInput(String end) {
    String dialogue =
        "EHLO x|DATA|MAIL FROM:<php>|RCPT TO:<a b@c>|RCPT TO:<root> NOTIFY=never|DATA|Bcc: x||..a|.|QUIT|";

    CommandRun run = sendmail(dialogue.replace("|", end), "-bs");

    assertThat(run.status()).isZero();
    assertThat(
            run.out()
                .lines()
                .filter(line -> line.charAt(3) == ' ')
                .map(line -> line.substring(0, 3)))
        .containsExactly("220", "250", "503", "250", "553", "250", "354", "250", "221");
    assertThat(arrival().from()).isEqualTo("php@host.test");
    assertThat(server.commands()).contains("RCPT TO:<root@host.test> NOTIFY=NEVER");
    assertThat(arrival().text()).endsWith("\r\n\r\n.a\r\n").doesNotContain("Bcc");
  }

  @Test
  void onStandardInputTooOnlyTheFinalDotEndsAMail() {
    String start = "MAIL FROM:<a>\r\nRCPT TO:<b>\r\nDATA\r\n";

    assertThat(sendmail(start + "x\n.\n" + start + "cut short\r\n", "-bs").status()).isEqualTo(74);
    assertThat(server.arrivals()).isEmpty();

    server.stop();
    assertThat(sendmail(start + ".\r\n", "-bs").out()).contains("\r\n451 ");
  }

  @Test
  void checksAndShowsAliases(@TempDir Path folder) throws IOException {
    String route =
        Files.writeString(folder.resolve("a.route"), "mail_host = isp.example\n").toString();
    Path aliases = Files.writeString(folder.resolve("aliases"), "root: admin@far.example\n");

    assertThat(CommandRun.of("newaliases", "--route", route, "--aliases", aliases.toString()))
        .isEqualTo(new CommandRun(0, aliases + ": 1 alias\n", ""));
    assertThat(
            CommandRun.of(
                    "sendmail", "-bv", "--route", route, "--aliases", aliases.toString(), "root")
                .out())
        .contains("admin@far.example", "a.route");
    Files.writeString(aliases, "root\n");
    CommandRun faulty =
        CommandRun.of("sendmail", "-bi", "--route", route, "--aliases", aliases.toString());
    assertThat(faulty.status()).isEqualTo(78);
    assertThat(faulty.err()).contains("aliases:1");
  }

  @Test
  void badInputSendsNothing() throws IOException {
    InputStream broken = InputStream.nullInputStream();
    broken.close();

    assertThat(
            CommandRun.withInput(broken, "sendmail", "--server", server.hostAndPort(), "bob")
                .status())
        .isEqualTo(74);
    assertThat(sendmail("Subject: x\n\n", "-t").status()).isEqualTo(65);
    assertThat(sendmail("\n").status()).isEqualTo(64);
    assertThat(sendmail("\n", "-f", "a@b\nRCPT", "bob").status()).isEqualTo(64);
    assertThat(sendmail("\n", "-N", "often", "bob").status()).isEqualTo(64);
    assertThat(sendmail("\n", "-bd").err()).contains("masqroute serve");
    assertThat(sendmail("\n", "-q", "bob@far.example").status()).isEqualTo(64);
    assertThat(server.arrivals()).isEmpty();
  }
}
