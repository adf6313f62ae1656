package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.PrivateExim;
import org.masqroute.testing.SmtpPeer;

/** Debian's Exim, which drops a client that talks out of turn, agrees with our dialogue. */
@Tag("external")
class EximTest extends SmtpFixture {
  private static PrivateExim exim;

  @BeforeAll
  static void startExim() throws IOException {
    exim =
        PrivateExim.start(
            """
            chunking_advertise_hosts = 127.0.0.1
            acl_smtp_mail = mail
            acl_smtp_rcpt = rcpt
            acl_smtp_data = data
            begin acl
            mail:
              deny senders = ^barred
              accept
            rcpt:
              deny local_parts = gone
              defer local_parts = busy
              accept authenticated = *
            data:
              deny senders = ^spam
              accept
            """);
  }

  @AfterAll
  static void stopExim() throws IOException {
    exim.close();
  }

  private Transport toExim(boolean chunking, int inFlight) {
    return route(
        "mail_host = localhost:" + exim.port(),
        "tls = starttls",
        "tls_ca_file = " + exim.certificate(),
        "auth_login = " + PrivateExim.LOGIN,
        "auth_secret = " + PrivateExim.PASSWORD,
        "max_connections = 1",
        "max_in_flight = " + inFlight,
        "bind_address = 127.0.0." + (chunking ? 1 : 2));
  }

  private static List<String> delivered(String mark) throws IOException {
    List<String> mails = new ArrayList<>();
    for (Path file : exim.delivered()) {
      mails.add(Files.readString(file));
    }
    return mails.stream().filter(mail -> mail.contains(mark)).toList();
  }

  @ParameterizedTest
  @CsvSource({"false", "true"})
  void aLargeMailArrivesAsItIs(boolean chunking) throws IOException {
    String subject = "Subject: large " + chunking;
    String body = ".\n..\nGrüße\nQUIT\n".repeat(40_000);

    List<Verdict> verdicts =
        toExim(chunking, 2).deliver(mail("ann", message(subject + "\n\n" + body), "bob"));

    assertThat(gists(verdicts)).containsExactly("delivered 2.0.0");
    until(() -> !delivered(subject).isEmpty());
    assertThat(delivered(subject).get(0).endsWith("\n\n" + body)).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"false, 1", "true, 1", "true, 2", "true, 4"})
  void pipelinedMailsEachGetTheirOwnRefusal(boolean chunking, int inFlight) throws IOException {
    String run = "-" + chunking + inFlight + "-";
    List<String> senders = List.of("a", "barred", "a", "spam", "a", "a");
    List<String> recipients = List.of("bob", "bob", "gone bob busy", "bob", "gone", "bob");
    List<String> expected =
        List.of(
            "accepted: 250",
            "MAIL FROM: 550",
            "RCPT TO: 550, accepted: 250, RCPT TO: 451",
            "end of data: 550",
            "RCPT TO: 550",
            "accepted: 250");

    List<List<Verdict>> all =
        sendMany(
            toExim(chunking, inFlight),
            60,
            i -> mail(senders.get(i % 6) + run + i, recipients.get(i % 6).split(" ")));

    assertThat(all)
        .map(
            verdicts ->
                verdicts.stream()
                    .map(verdict -> verdict.reason().replaceFirst("(: \\d+) .*", "$1"))
                    .collect(Collectors.joining(", ")))
        .isEqualTo(IntStream.range(0, 60).mapToObj(i -> expected.get(i % 6)).toList());
    until(() -> delivered(run).size() >= 30);
    assertThat(delivered(run))
        .hasSize(30)
        .allSatisfy(
            mail -> assertThat(mail).matches("(?s)Return-path: <(.*?)@.*\nSubject: \\1\n.*"));
    assertThat(exim.log()).doesNotContain("synchronization error");
  }

  @Test
  void eximRelaysOurMailWithTlsAndALogin() throws IOException {
    try (SmtpPeer smarthost =
            SmtpPeer.start().startTls(LOCALHOST).account(PrivateExim.LOGIN, PrivateExim.PASSWORD);
        PrivateExim relay = PrivateExim.relayTo(smarthost.port(), "hosts_require_auth = *")) {
      assertThat(gist(send(route("mail_host = 127.0.0.1:" + relay.port()))))
          .isEqualTo("delivered 2.0.0");

      until(() -> smarthost.arrivalCount() == 1);
      assertThat(smarthost.arrivals().get(0).header("Subject")).isEqualTo("ann");
    }
  }
}
