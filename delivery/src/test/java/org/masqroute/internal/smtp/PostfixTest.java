package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.PrivatePostfix;

/** Debian's Postfix, which we did not write, agrees with our side of the dialogue. */
@Tag("external")
class PostfixTest extends SmtpFixture {
  private static PrivatePostfix postfix;

  @BeforeAll
  static void startPostfix() throws IOException {
    postfix =
        PrivatePostfix.start(
            "smtpd_delay_reject = no",
            "smtpd_discard_ehlo_keyword_address_maps = inline:{ 127.0.0.2=chunking }",
            "smtpd_hard_error_limit = 1000",
            "smtpd_recipient_limit = 10",
            "smtpd_sender_restrictions = check_sender_access inline:{ barred@host.test=REJECT }",
            "smtpd_recipient_restrictions = check_recipient_access inline:{ gone@far.example=REJECT, busy@far.example=DEFER },"
                + " permit_sasl_authenticated, reject",
            "smtpd_data_restrictions = reject_unauth_pipelining, check_sender_access inline:{ late@host.test=REJECT }",
            "header_checks = regexp:{ {/^Subject: spam/ REJECT} }");
  }

  @AfterAll
  static void stopPostfix() throws IOException {
    postfix.close();
  }

  private Transport toPostfix(String mode, String... lines) {
    peerIsRemote = true;
    return route(
        "mail_host = localhost:"
            + (mode.equals("implicit") ? postfix.implicitTlsPort() : postfix.port()),
        "tls = " + mode,
        "tls_ca_file = " + postfix.certificate(),
        "auth_login = " + PrivatePostfix.LOGIN,
        "auth_secret = " + PrivatePostfix.PASSWORD,
        String.join("\n", lines));
  }

  private static List<String> delivered(String mark, int count) throws IOException {
    until(() -> delivered(mark).size() >= count);
    return delivered(mark);
  }

  private static List<String> delivered(String mark) throws IOException {
    List<String> mails = new ArrayList<>();
    for (Path file : postfix.delivered()) {
      mails.add(Files.readString(file));
    }
    return mails.stream().filter(mail -> mail.contains(mark)).toList();
  }

  @ParameterizedTest
  @CsvSource({"starttls, plain", "starttls, login", "implicit, cram-md5", "implicit, auto"})
  void postfixTakesOurTlsAndLogin(String mode, String mechanism) throws IOException {
    String subject = "Subject: " + mode + " " + mechanism;

    List<Verdict> verdicts =
        toPostfix(mode, "auth_name = " + mechanism)
            .deliver(mail("ann", message(subject + "\r\n\r\n.\r\nGrüße\r\n"), "bob"));

    assertThat(gists(verdicts)).containsExactly("delivered 2.0.0");
    assertThat(delivered(subject, 1).get(0))
        .contains("using TLSv1.3", "Authenticated sender: ann")
        .endsWith("\n\n.\nGrüße\n");
  }

  @Test
  void aWrongPasswordIsRouteTrouble() {
    assertThat(gist(send(toPostfix("starttls", "auth_secret = not-the-password"))))
        .isEqualTo("deferred ACCOUNT 4.7.8");
  }

  @Test
  void recipientsPastItsLimitFollowInFurtherTransactions() throws IOException {
    assertThat(gists(toPostfix("starttls").deliver(mail("crowd", numbered(25)))))
        .containsOnly("delivered 2.0.0");
    assertThat(delivered("Subject: crowd", 25)).hasSize(25);
  }

  @ParameterizedTest
  @CsvSource({"false, 1", "true, 1", "true, 4"})
  void pipelinedMailsEachGetTheirOwnRefusal(boolean chunking, int inFlight) throws IOException {
    String sound = "sound-" + chunking + inFlight;
    List<OutgoingMail> kinds =
        List.of(
            mail(sound, "bob"),
            mail("barred", "bob"),
            mail(sound, "gone", "bob", "busy"),
            mail("spam", "bob"),
            mail(sound, "gone"),
            mail(sound, "bob"),
            mail("late", "bob"));
    List<String> expected =
        List.of(
            "accepted: 250",
            "MAIL FROM: 554",
            "RCPT TO: 554, accepted: 250, RCPT TO: 450",
            "end of data: 550",
            "RCPT TO: 554",
            "accepted: 250",
            chunking ? "end of data: 554" : "DATA: 554");

    List<List<Verdict>> all =
        sendMany(
            toPostfix(
                "starttls",
                "max_connections = 1",
                "max_in_flight = " + inFlight,
                "bind_address = 127.0.0." + (chunking ? 1 : 2)),
            70,
            i -> kinds.get(i % 7));

    for (int i = 0; i < all.size(); i++) {
      assertThat(
              all.get(i).stream()
                  .map(verdict -> verdict.reason().replaceFirst("(: \\d+) .*", "$1"))
                  .collect(Collectors.joining(", ")))
          .isEqualTo(expected.get(i % 7));
    }
    assertThat(delivered("Subject: " + sound, 30)).hasSize(30);
    assertThat(String.join("\n", transcript))
        .contains(chunking ? " bytes\n> RSET\n> MAIL FROM" : "> .\n> MAIL FROM")
        .containsOnlyOnce("* connecting");
    assertThat(postfix.log()).doesNotContain("improper command pipelining");
  }
}
