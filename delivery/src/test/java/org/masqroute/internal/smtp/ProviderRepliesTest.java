package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.SmtpPeer.Step;

/** The replies are model-labelled, and worded after those that users of the providers report. */
class ProviderRepliesTest extends SmtpFixture {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      # Gmail
      EHLO | 421 4.7.0 Try again later, closing connection. (EHLO)                 | 4.7.0
      AUTH | 454 4.7.0 Too many login attempts, please try again later.            | 4.7.0
      AUTH | 535 5.7.8 Username and Password not accepted.                         | 4.7.8
      MAIL | 530 5.7.0 Authentication Required.                                    | 4.7.0
      RCPT | 450 4.2.1 Peak SMTP relay limit exceeded for customer.                | 4.2.1
      MAIL | 550 5.4.5 Daily user sending limit exceeded.                          | 4.4.5
      RCPT | 550 5.4.5 Daily sending quota exceeded.                               | 4.4.5
      DATA | 550 5.4.5 x                                                           | 4.4.5
      END  | 550 5.4.5 Daily user sending quota exceeded.                          | 4.4.5
      MAIL | 550 5.7.1 Daily SMTP relay limit exceeded for user.                   | 4.7.1
      # Microsoft 365
      DATA | 432 4.3.2 STOREDRV.ClientSubmit; sender thread limit exceeded         | 4.3.2
      END  | 554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException.MapiExceptionMaxSubmissionExceeded; Failed | 4.2.0
      END  | 554 5.2.2 mailbox full                                                | 4.2.2
      AUTH | 535 5.7.139 Authentication unsuccessful, basic authentication is disabled. | 4.7.139
      MAIL | 530 5.7.57 Client not authenticated to send mail.                     | 4.7.57
      MAIL | 550 5.7.30 Basic authentication is not supported for Client Submission. | 4.7.30
      # Amazon SES
      END  | 454 Throttling failure: Maximum sending rate exceeded.                | 4.0.0
      RCPT | 454 Throttling failure: Daily message quota exceeded.                 | 4.0.0
      GREETING | 421 Too many concurrent SMTP connections                          | 4.3.2
      AUTH | 535 Authentication Credentials Invalid                                | 4.7.8
      END  | 554 Message rejected: Sending paused for this account.                | 4.0.0
      # Accounts that are shut or spent, in other words
      END  | 554 5.2.0 STOREDRV.Submission.Exception:OutboundSpamException; Failed | 4.2.0
      RCPT | 550 5.1.8 Access denied, bad outbound sender                          | 4.1.8
      MAIL | 550 5.7.1 Email quota exceeded                                        | 4.7.1
      MAIL | 552 5.2.2 You are over quota                                          | 4.2.2
      DATA | 550 Maximum credits exceeded                                          | 4.0.0
      END  | 554 5.7.1 Your account has been suspended                             | 4.7.1
      RCPT | 554 5.7.1 <ann@host.test>: Sender address rejected: quota exceeded    | 4.7.1
      RCPT | 550 SMTP AUTH is required for message submission                      | 4.0.0
      RCPT | 550 Domain host.test has exceeded the max emails per hour (100/100) allowed | 4.0.0
      # The address that we connect from
      RCPT | 554 5.7.1 <unknown[192.0.2.1]>: Client host rejected: Access denied   | 4.7.1
      RCPT | 554 5.7.1 Service unavailable; Client host [192.0.2.1] blocked using list.example | 4.7.1
      MAIL | 550 5.7.1 Your IP address 192.0.2.1 is blacklisted                    | 4.7.1
      # GMX and its sister brands
      MAIL | 450 Requested mail action not taken: mailbox unavailable Mail send limit exceeded. | 4.0.0
      """)
  void whatTurnsTheAccountAwayIsRouteTroubleAndBouncesNothing(
      Step step, String reply, String status) {
    peer.account("ann", PASSWORD).reply(step, reply);

    Verdict verdict = send(toPeer(LOGIN, "connect_error_fail = yes"));

    assertThat(gist(verdict)).isEqualTo("deferred ACCOUNT " + status);
    assertThat(verdict.reply()).isEqualTo(reply);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      RCPT | 451 try again later                                                   | deferred 4.3.0
      RCPT | 450 4.7.1 Greylisted, see you later                                   | deferred 4.7.1
      RCPT | 452 4.2.2 The email account that you tried to reach is over quota.    | deferred 4.2.2
      RCPT | 552 5.2.2 Mailbox full: daily quota exceeded                          | failed 5.2.2
      RCPT | 554 5.2.2 mailbox full                                                | failed 5.2.2
      RCPT | 552 quota exceeded                                                    | failed 5.2.2
      RCPT | 450 4.2.1 The user is receiving mail over its rate limit              | deferred 4.2.1
      RCPT | 454 4.7.1 <bob@far.example>: Relay access denied                      | deferred 4.7.1
      RCPT | 421 4.7.0 mx.test Error: too many errors                              | deferred 4.7.0
      RCPT | 550 <throttle@far.example> unknown                                    | failed 5.0.0
      RCPT | 550 <"a rate limit b"@far.example> unknown                            | failed 5.0.0
      RCPT | 550 5.7.1 Relaying denied                                             | failed 5.7.1
      END  | 552 5.3.4 Message exceeds the sending limit of 35 MB                  | failed 5.3.4
      END  | 554 5.2.252 SendAsDenied; ann not allowed to send as ben              | failed 5.2.252
      END  | 554 5.2.0 STOREDRV.Submission.Exception:SendAsDeniedException         | failed 5.2.0
      END  | 554 Message rejected: Email address is not verified.                  | failed 5.0.0
      MAIL | 552 Message size limit exceeded                                       | failed 5.3.4
      RCPT | 550 5.2.1 The email account that you tried to reach is disabled       | failed 5.2.1
      END  | 550 Mailbox quota exceeded                                            | failed 5.0.0
      END  | 554 5.4.6 Hop limit exceeded                                          | failed 5.4.6
      MAIL | 501 Invalid MAIL FROM address provided                                | failed 5.5.2
      """)
  void whatConcernsOneMailOrRecipientIsNobodysTrouble(Step step, String reply, String expected) {
    peer.account("ann", PASSWORD).reply(step, reply);

    assertThat(gist(send(toPeer(LOGIN)))).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"550 5.7.1 *frozen*", "~account (is )?frozen"})
  void anOperatorCanNameFurtherReplies(String pattern) {
    peer.reply(
        Step.END,
        sender ->
            sender.startsWith("ann")
                ? "550-5.7.1 your account\n550 5.7.1 is frozen"
                : "550 5.7.1 spam");
    Transport transport = toPeer("route_trouble_replies = \"" + pattern + "\"");

    assertThat(gist(send(transport))).isEqualTo("deferred ACCOUNT 4.7.1");
    assertThat(gists(transport.deliver(mail("ben", "bob")))).containsExactly("failed 5.7.1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      RCPT | 554 5.7.1 Relay access denied          | deferred ACCOUNT 4.7.1
      MAIL | 553 sorry, not from here               | deferred ACCOUNT 4.1.7
      END  | 550 no                                 | deferred ACCOUNT 4.0.0
      RCPT | 550 5.1.1 no                           | failed 5.1.1
      RCPT | 550 No such user here                  | failed 5.0.0
      END  | 552 5.3.4 too big                      | failed 5.3.4
      """)
  void withoutTheWantedLoginARefusalIsLoginTroubleUnlessItBlamesTheMail(
      Step step, String reply, String expected) {
    peer.mechanisms("PLAIN").reply(step, reply);

    Verdict verdict = send(toPeer(LOGIN, "auth_name = login"));

    assertThat(gist(verdict)).isEqualTo(expected);
    assertThat(verdict.reason().contains("not logged in")).isEqualTo(expected.contains("ACCOUNT"));
  }
}
