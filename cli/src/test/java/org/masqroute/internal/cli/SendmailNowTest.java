package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** {@code sendmail --now} with two accounts that are chosen by the sender. */
class SendmailNowTest {
  private static final String FROM_WORK = "From: Ann <ann@work.example>\n\nHello.\n";

  @TempDir Path folder;
  @AutoClose final SmtpPeer work = SmtpPeer.start();
  @AutoClose final SmtpPeer home = SmtpPeer.start();

  @BeforeEach
  void writeRoutes() throws IOException {
    Files.writeString(
        folder.resolve("1-work.route"),
        "allowed_senders = ann@work.example\nlast_route = true\nmail_host = " + work.hostAndPort());
    Files.writeString(
        folder.resolve("2-home.route"),
        "allowed_senders = *@host.test\nmail_host = " + home.hostAndPort());
  }

  private CommandRun now(String message, String... more) {
    Stream<String> usual =
        Stream.of("sendmail", "--now", "--route", folder.toString(), "--host-name=host.test");
    return CommandRun.withInput(
        message, Stream.concat(usual, Stream.of(more)).toArray(String[]::new));
  }

  @Test
  void theSenderIsTheFromAddressAndSuccessIsSilent() {
    assertThat(now(FROM_WORK, "-oem", "-oi", "--", "bob@far.example"))
        .isEqualTo(new CommandRun(0, "", ""));

    assertThat(work.arrivals()).extracting(Arrival::from).containsExactly("ann@work.example");
    assertThat(home.arrivals()).isEmpty();
  }

  @Test
  void anOddFromHeaderStillNamesTheSender() {
    assertThat(now("From: Archer, Ann <ann@work.example>\n\n", "bob@far.example").status())
        .isZero();
    assertThat(now("From: <<\n\n", "bob@far.example").status()).isZero();

    assertThat(List.of(work.arrivalCount(), home.arrivalCount())).containsExactly(1, 1);
  }

  @Test
  void aNamedSenderWinsAndTheUsersNameIsTheLastResort() {
    assertThat(now(FROM_WORK, "-fben", "bob@far.example").status()).isZero();
    assertThat(now("Subject: cron\n\nDone.\n", "-F", "Cron Daemon", "bob@far.example").status())
        .isZero();

    assertThat(home.arrivals().get(0).from()).isEqualTo("ben@host.test");
    Arrival cron = home.arrivals().get(1);
    assertThat(cron.from()).endsWith("@host.test");
    assertThat(cron.header("From")).isEqualTo("Cron Daemon <" + cron.from() + ">");
  }

  @Test
  void itTakesRecipientsFromTheHeadersRepairsThemAndStopsAtADot() {
    work.offers("DSN");
    String message =
        "From: ann@work.example\nTo: bob@far.example\nBcc: cy@far.example\n\nA\n.\nB\n";

    assertThat(now(message, "-t", "-N", "success,delay", "-R", "hdrs", "-V", "a b").status())
        .isZero();

    Arrival mail = work.arrivals().get(0);
    assertThat(mail.to()).containsExactly("bob@far.example", "cy@far.example");
    assertThat(mail.text())
        .contains("Date: ", "Message-ID: ")
        .doesNotContain("Bcc")
        .endsWith("\r\nA\r\n");
    assertThat(mail.mailParameters()).contains("RET=HDRS", "ENVID=a+20b");
    assertThat(mail.rcptParameters()).allMatch(words -> words.contains("NOTIFY=SUCCESS,DELAY"));
  }

  @Test
  void theStatusAndTheMessageSayWhoDidNotGetTheMail() {
    work.reply(
        Step.RCPT,
        to ->
            to.startsWith("no@")
                ? "550 5.1.1 unknown"
                : to.startsWith("later@") ? "451 busy" : null);

    CommandRun deferred = now(FROM_WORK, "bob@far.example", "later@far.example");
    assertThat(deferred.status()).isEqualTo(75);
    assertThat(deferred.err())
        .contains("later@far.example: not sent (1-work.route)", "451 busy", "nothing is queued")
        .contains("did go to bob@far.example");
    assertThat(now(FROM_WORK, "no@far.example", "later@far.example").status()).isEqualTo(69);
    assertThat(now(FROM_WORK, "not an address@").status()).isEqualTo(69);
    CommandRun unrouted = now("From: ann@club.example\n\n", "bob@far.example");
    assertThat(unrouted.status()).isEqualTo(75);
    assertThat(unrouted.err()).contains("no route takes this mail", "<ann@club.example>");
    assertThat(home.arrivals()).isEmpty();
  }

  @Test
  void faultyCallsHaveSendmailsStatuses() throws IOException {
    assertThat(now(FROM_WORK).status()).isEqualTo(64);
    assertThat(now(FROM_WORK, "--server=127.0.0.1:1", "bob@far.example").status()).isEqualTo(64);
    assertThat(now(FROM_WORK, "-bs").status()).isEqualTo(64);
    assertThat(now(FROM_WORK, "-t").status()).isEqualTo(65);
    Files.writeString(folder.resolve("2-home.route"), "mailhost = typo");
    assertThat(now(FROM_WORK, "bob@far.example").status()).isEqualTo(78);
    assertThat(work.arrivals()).isEmpty();
  }

  @Test
  void sendTakesTheShortFlagAndStillReadsADashedAddressAsARecipient() {
    CommandRun run =
        CommandRun.withInput(
            FROM_WORK,
            "send",
            "--route",
            folder.toString(),
            "-f",
            "ann@work.example",
            "-x@far.example");

    assertThat(run.out()).startsWith("-x@far.example: delivered (1-work.route)");
  }
}
