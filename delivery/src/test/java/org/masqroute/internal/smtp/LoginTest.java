package org.masqroute.internal.smtp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Pop3Peer;
import org.masqroute.testing.SmtpPeer.Step;

class LoginTest extends SmtpFixture {
  private static final String OK = "delivered 2.0.0";

  private static String base64(String text) {
    return Base64.getEncoder().encodeToString(text.getBytes(UTF_8));
  }

  /** A command that prints token-1, then token-2, and so on. */
  private String countingCommand() throws IOException {
    Path runs = folder.resolve("runs");
    return "auth_secret_command = "
        + script("token", "echo >> " + runs + "; echo token-$(($(wc -l < " + runs + ")))");
  }

  private int runs() throws IOException {
    return Files.readAllLines(folder.resolve("runs")).size();
  }

  @ParameterizedTest
  @ValueSource(strings = {"PLAIN", "LOGIN", "CRAM-MD5", "XOAUTH2", "OAUTHBEARER"})
  void eachMechanismLogsInByNameAndByAutoAndShowsNoSecret(String mechanism) {
    peer.account("ann", PASSWORD);
    assertThat(gist(send(toPeer(LOGIN, "auth_name = " + mechanism)))).isEqualTo(OK);
    peer.mechanisms("GSSAPI", mechanism);
    assertThat(gist(send(toPeer(LOGIN)))).isEqualTo(OK);

    assertThat(peer.logins())
        .containsExactly(mechanism + " ann " + PASSWORD, mechanism + " ann " + PASSWORD);
    assertThat(transcript)
        .filteredOn(line -> line.startsWith("> "))
        .anyMatch(line -> line.endsWith(Secret.MASK))
        .allMatch(
            line ->
                line.matches("> (EHLO .*|AUTH [A-Z0-9-]+( \\*+)?|\\*+|MAIL .*|RCPT .*|DATA|\\.)"));
  }

  @Test
  void autoMovesOnFromAMechanismThatIsListedButUnknown() {
    peer.account("ann", PASSWORD)
        .mechanisms("LOGIN")
        .reply(Step.EHLO, "250-peer.test\n250 auth=plain login");

    assertThat(gist(send(toPeer(LOGIN)))).isEqualTo(OK);
    assertThat(peer.logins()).containsExactly("LOGIN ann " + PASSWORD);
  }

  @ParameterizedTest
  @CsvSource({
    "login, delivered 2.0.0",
    "cram-md5, delivered 2.0.0",
    "plain, deferred ACCOUNT 4.7.0",
    "xoauth2, deferred ACCOUNT 4.7.0",
    "auto, deferred ACCOUNT 4.7.0"
  })
  void onlyMasqmailsMechanismsGoOnWithoutALoginIfNotOffered(String mechanism, String expected) {
    peer.mechanisms("GSSAPI");

    assertThat(gist(send(toPeer(LOGIN, "auth_name = " + mechanism)))).isEqualTo(expected);
    assertThat(verbs()).doesNotContain("AUTH");
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "plain", "login", "xoauth2", "oauthbearer"})
  void noPasswordTravelsInTheClearToAnotherMachine(String mechanism) {
    peerIsRemote = true;
    peer.mechanisms("PLAIN", "LOGIN", "XOAUTH2", "OAUTHBEARER");
    assertThat(send(toPeer(LOGIN, "auth_name = " + mechanism)).reason()).contains("tls = none");
    peer.mechanisms();
    assertThat(gist(send(toPeer(LOGIN, "auth_name = " + mechanism))))
        .isEqualTo("deferred LINK 4.7.4");

    assertThat(verbs()).doesNotContain("AUTH", "MAIL");
  }

  @Test
  void inTheClearThereIsCramMd5OrTheRoutesOwnWord() {
    peerIsRemote = true;
    peer.account("ann", PASSWORD);

    send(toPeer(LOGIN));
    send(toPeer(LOGIN, "tls = none"));

    assertThat(peer.logins()).containsExactly("CRAM-MD5 ann " + PASSWORD, "PLAIN ann " + PASSWORD);
  }

  @ParameterizedTest
  @ValueSource(strings = {"xoauth2", "oauthbearer", "plain"})
  void aLongTokenPassesAServerThatCapsCommandLines(String mechanism) throws IOException {
    String token = "t0k3n".repeat(900);
    peer.account("ann", token).maxCommandLength(512);
    Path file = Files.writeString(folder.resolve("token"), "\ufeff" + token + "\r\n");

    assertThat(
            gist(
                send(
                    toPeer(
                        "auth_login = ann",
                        "auth_name = " + mechanism,
                        "auth_secret_file = " + file))))
        .isEqualTo(OK);
  }

  @ParameterizedTest
  @ValueSource(strings = {"xoauth2", "oauthbearer"})
  void aRefusedTokenIsFetchedAfreshAfterItsChallengeIsAnswered(String mechanism)
      throws IOException {
    peer.account("ann", "token-2").tokenChallenge();

    assertThat(
            gist(send(toPeer("auth_login = ann", "auth_name = " + mechanism, countingCommand()))))
        .isEqualTo(OK);
    assertThat(peer.logins()).hasSize(2);
  }

  @Test
  void aTokenIsFetchedAfreshOnlyOnce() throws IOException {
    peer.account("ann", "token-3");
    Transport transport = toPeer("auth_login = ann", "auth_name = xoauth2", countingCommand());

    assertThat(gist(send(transport))).isEqualTo("deferred ACCOUNT 4.7.8");
    assertThat(runs()).isEqualTo(2);
    assertThat(gist(send(transport))).isEqualTo(OK);
    assertThat(peer.logins()).hasSize(3);
  }

  @Test
  void theCommandRunsOnceForManyLogins() throws IOException {
    peer.account("ann", "token-1");

    assertThat(
            gists(
                sendMany(
                    toPeer(
                        "auth_login = ann", countingCommand(), "max_messages_per_connection = 2"),
                    20)))
        .containsOnly(OK);
    assertThat(runs()).isEqualTo(1);
  }

  @Test
  void aSecretThatCannotBeHadDefersWithTheCause() throws IOException {
    peer.account("ann", PASSWORD);
    Path failing = script("failing", "echo " + PASSWORD + "; exit 3");
    Path mute = script("mute", "true");

    assertThat(
            Stream.of(
                    "auth_secret_command = " + failing,
                    "auth_secret_command = " + mute,
                    "auth_secret_file = " + folder.resolve("none"))
                .map(line -> send(toPeer("auth_login = ann", line))))
        .allMatch(verdict -> verdict.trouble() == Trouble.ACCOUNT)
        .extracting(Verdict::reason)
        .containsExactly(
            "login: auth_secret_command: it exited with status 3",
            "login: auth_secret_command: it printed nothing",
            "login: auth_secret_file " + folder.resolve("none") + ": no such file");
  }

  @ParameterizedTest
  @CsvSource({"AUTH, 535", "MAIL, 550", "RCPT, 451", "END, 250", "AUTH, not-SMTP"})
  void aServerThatEchoesTheSecretGetsItIntoNoVerdictOrTranscript(Step step, String code) {
    String plain = base64("\0ann\0" + PASSWORD);
    List<String> forms =
        List.of(
            PASSWORD, base64(PASSWORD), plain, plain.substring(0, 20), PASSWORD.substring(0, 15));
    peer.account("ann", PASSWORD).reply(step, code + " you said " + String.join(" and ", forms));

    Verdict verdict = send(toPeer(LOGIN));

    assertThat(verdict.reason()).contains("you said " + Secret.MASK);
    assertThat(verdict + " " + transcript).doesNotContain(forms);
  }

  @Test
  void aVeryShortSecretIsMaskedWithoutSpoilingTheReply() {
    peer.account("ann", "p").reply(Step.RCPT, "550 5.1.1 recipient p unknown");

    assertThat(send(toPeer("auth_login = ann", "auth_secret = p")).reply())
        .isEqualTo("550 5.1.1 recipient ******** unknown");
  }

  private String pop3Login(Pop3Peer pop3, String protocol) throws IOException {
    String get =
        "server = localhost\nport = %d\nuser = ann\npass = %s\nprotocol = %s\n"
            .formatted(pop3.port(), PASSWORD, protocol);
    return "pop3_login = " + Files.writeString(folder.resolve("isp.get"), get);
  }

  @ParameterizedTest
  @CsvSource({"pop3, USER PASS QUIT", "apop, APOP QUIT"})
  void pop3LogsInBeforeEachConnectionAndTouchesNothing(String protocol, String dialogue)
      throws IOException {
    try (Pop3Peer pop3 = Pop3Peer.start("ann", PASSWORD)) {
      peer.reply(
          Step.GREETING,
          none -> pop3.logins().size() == peer.connections() ? null : "554 POP first");
      Transport transport = toPeer(pop3Login(pop3, protocol), "max_messages_per_connection = 2");

      assertThat(gists(List.of(send(transport), send(transport), send(transport))))
          .containsOnly(OK);
      assertThat(String.join(" ", pop3.verbs())).isEqualTo(dialogue + " " + dialogue);
      assertThat(transcript.toString()).doesNotContain(PASSWORD);
    }
  }

  @Test
  void aRefusedOrImpossiblePop3LoginDefersWithoutAnSmtpConnection() throws IOException {
    Transport transport;
    try (Pop3Peer pop3 = Pop3Peer.start("ann", "another")) {
      transport = toPeer(pop3Login(pop3, "pop3"), "connect_error_fail = yes");
      Verdict refused = send(transport);
      assertThat(gist(refused)).isEqualTo("deferred ACCOUNT 4.7.0");
      assertThat(refused.reason()).isEqualTo("POP3 login: -ERR no account with password ********");
    }

    assertThat(gist(send(transport))).isEqualTo("deferred LINK 4.4.1");
    assertThat(peer.connections()).isZero();
  }
}
