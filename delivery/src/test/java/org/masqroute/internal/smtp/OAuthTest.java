package org.masqroute.internal.smtp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jwt.SignedJWT;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.SmtpPeer.Step;
import org.masqroute.testing.TokenPeer;
import org.masqroute.testing.TokenPeer.Response;

/** Routes with OAuth, against a scripted token service whose refresh tokens work only once. */
class OAuthTest extends SmtpFixture {
  private static final String DELIVERED = "delivered 2.0.0";
  private static final String MAILBOX = "ann@work.example";

  @AutoClose final TokenPeer service = TokenPeer.start();
  private Path tokenFile;

  @BeforeEach
  void logIn() throws IOException {
    tokenFile = Files.createDirectory(folder.resolve("tokens")).resolve("work.token");
    Files.writeString(tokenFile, service.grant() + "\n");
  }

  @AfterEach
  void noTokenWasShown() {
    assertThat(String.join("\n", transcript)).doesNotContain(TokenPeer.MARK);
  }

  /** Each call is a new run of the same route, which knows only what the token file holds. */
  private Transport account(String... lines) {
    return route(
        service.route(peer, MAILBOX),
        "oauth_token_file = " + tokenFile,
        "max_messages_per_connection = 1",
        String.join("\n", lines));
  }

  private String storedRefreshToken() throws IOException {
    return Tokens.read(tokenFile).refreshToken().reveal();
  }

  private static void assertDeferred(Verdict verdict, Trouble trouble, String... words) {
    assertThat(gist(verdict)).startsWith("deferred");
    assertThat(verdict.trouble()).isEqualTo(trouble);
    assertThat(verdict.reason()).contains(words).doesNotContain(TokenPeer.MARK).hasLineCount(1);
  }

  @Test
  void oneTokenServesAllConnectionsAndLaterRuns() throws Exception {
    Transport first = account("max_connections = 5");
    Transport later = account();

    assertThat(gists(sendMany(first, 20))).containsOnly(DELIVERED);
    assertThat(gist(send(later))).isEqualTo(DELIVERED);

    assertThat(service.requests())
        .singleElement()
        .satisfies(form -> assertThat(form).containsEntry("client_id", "app"));
    assertThat(peer.logins()).hasSize(21).allMatch(login -> login.startsWith("XOAUTH2 " + MAILBOX));
    assertThat(service.grants()).containsExactly(storedRefreshToken());
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(tokenFile)))
        .isEqualTo("rw-------");
  }

  @Test
  void aTokenIsNeverOfferedAsAPassword() {
    Transport transport = account();
    peer.mechanisms("PLAIN", "LOGIN");
    assertDeferred(send(transport), Trouble.ACCOUNT, "but not one for tokens");

    peer.mechanisms("PLAIN", "OAUTHBEARER");
    assertThat(gist(send(transport))).isEqualTo(DELIVERED);
    assertThat(peer.logins()).singleElement().asString().startsWith("OAUTHBEARER");
  }

  @Test
  void theRotatedTokenIsOnDiskBeforeTheAccessTokenIsUsed() {
    CompletableFuture<String> atLogin = new CompletableFuture<>();
    peer.reply(
        Step.AUTH,
        login -> {
          try {
            atLogin.complete(storedRefreshToken());
          } catch (IOException e) {
            atLogin.completeExceptionally(e);
          }
          return null;
        });

    assertThat(gist(send(account()))).isEqualTo(DELIVERED);
    assertThat(service.grants()).containsExactly(atLogin.join());
  }

  /** Makes the stored access token due for renewal, though it has not expired. */
  private void letTokenAge() throws IOException {
    String text = Files.readString(tokenFile);
    Files.writeString(tokenFile, text.replaceFirst("renew_at = .*", "renew_at = " + Instant.EPOCH));
  }

  @Test
  void aTokenIsRenewedBeforeItExpiresAndServesOnWhileThatFails() throws Exception {
    Transport transport = account();
    send(transport);
    Tokens.Access access = Tokens.read(tokenFile).access();
    assertThat(access.renewAt()).isEqualTo(access.expiresAt().minusSeconds(300));
    letTokenAge();

    service.script((form, usual) -> new Response(503, ""));
    assertThat(gist(send(transport))).isEqualTo(DELIVERED);
    service.behave();
    assertThat(gist(send(transport))).isEqualTo(DELIVERED);

    assertThat(service.requests()).hasSize(3);
    assertThat(peer.logins()).hasSize(3);
    assertThat(Tokens.read(tokenFile).access().token()).isNotEqualTo(access.token());
  }

  @Test
  void aRefusedTokenIsRenewedOnce() {
    Transport transport = account();
    send(transport);
    peer.tokenChallenge().account(MAILBOX, "withdrawn");

    assertThat(gist(send(transport))).isEqualTo(DELIVERED);
    assertThat(service.requests()).hasSize(2);

    peer.reply(Step.AUTH, "535 5.7.3 Authentication unsuccessful");
    assertDeferred(send(transport), Trouble.ACCOUNT, "535 5.7.3", "masqroute login");
    assertThat(service.requests()).hasSize(3);
    assertDeferred(send(transport), Trouble.ACCOUNT, "535 5.7.3");
    assertThat(service.requests()).hasSize(4);
  }

  @Test
  void aTokenForOtherSettingsIsNotUsed() {
    Transport before = account("oauth_scope = imap");
    Transport after = account("oauth_scope = smtp");
    send(before);
    send(after);

    assertThat(service.requests()).extracting(f -> f.get("scope")).containsExactly("imap", "smtp");
  }

  @Test
  void aRevokedOrMissingLoginNamesTheCommandToRun() throws Exception {
    Transport transport = account("connect_error_fail = true");
    String command = "masqroute login " + folder.resolve("0.route");
    String before = Files.readString(tokenFile);
    service.revoke();
    assertDeferred(send(transport), Trouble.ACCOUNT, "revoked", "invalid_grant", command);
    assertThat(tokenFile).hasContent(before);

    Files.writeString(tokenFile, before + before);
    assertDeferred(send(transport), Trouble.ACCOUNT, "line 2 does not belong", command);
    Files.delete(tokenFile);
    assertDeferred(send(transport), Trouble.ACCOUNT, "nobody has logged in", command);

    Files.writeString(tokenFile, service.grant());
    assertThat(gist(send(transport))).isEqualTo(DELIVERED);
  }

  static Stream<Response> nonsense() {
    return Stream.of(
        new Response(200, ""),
        new Response(200, "<html>Log in to the hotel's network " + TokenPeer.MARK),
        new Response(200, "[]"),
        new Response(200, "{}"),
        new Response(200, "{\"access_token\":\"" + TokenPeer.MARK),
        new Response(200, "{\"access_token\":7}"),
        new Response(200, "{\"access_token\":\"a\\r\\nMAIL FROM:<>\"}"),
        new Response(200, "{\"access_token\":\"a\\u0001b\"}"),
        new Response(200, "{\"access_token\":\"a\",\"token_type\":\"mac\"}"),
        new Response(200, "{\"access_token\":\"a\",\"expires_in\":\"soon\"}"),
        new Response(200, "{\"a\":".repeat(40_000)),
        new Response(200, "{\"access_token\":\"" + "a".repeat(5_000_000) + "\"}"),
        new Response(302, ""),
        new Response(404, "not here"),
        new Response(429, "{\"error\":\"slow\"}"),
        new Response(400, "{\"error\":\"temporarily_unavailable\"}"),
        new Response(500, "{\"error\":\"invalid_grant\"}"));
  }

  @ParameterizedTest(name = "answer {index}")
  @MethodSource("nonsense")
  void nonsenseDefersAndKeepsTheLogin(Response nonsense) {
    Transport transport = account("connect_error_fail = true");
    service.script((form, usual) -> nonsense);

    assertDeferred(send(transport), Trouble.LINK, "the token service");
    assertThat(peer.logins()).isEmpty();

    service.behave();
    assertThat(gist(send(transport))).isEqualTo(DELIVERED);
  }

  @Test
  void aServiceThatHangsUpOrIsDownDefers() {
    Transport transport = account("connect_error_fail = true");
    service.script(
        (form, usual) -> {
          throw new IOException("hang up");
        });
    assertDeferred(send(transport), Trouble.LINK, "no usable answer");
    assertThat(service.requests()).hasSize(1);

    service.close();
    assertDeferred(send(transport), Trouble.LINK, "cannot be reached");
  }

  @Test
  void aRefreshTokenIsKeptFromAnAnswerThatIsOtherwiseUseless() throws Exception {
    service.script((form, usual) -> new Response(200, usual.call().body().replace("access_", "")));

    assertDeferred(send(account()), Trouble.LINK, "without a usable bearer token");
    assertThat(service.grants()).containsExactly(storedRefreshToken());
  }

  @Test
  void aLateAnswerDefersTheMailAndIsStillStored() throws Exception {
    CountDownLatch deferred = new CountDownLatch(1);
    service.script(
        (form, usual) -> {
          deferred.await();
          return usual.call();
        });
    timeout = SHORT;
    Transport transport = account();

    assertDeferred(send(transport), Trouble.LINK, "gave no token within 1500 ms");
    transport.close();
    deferred.countDown();

    until(() -> Tokens.read(tokenFile).renewals() == 1);
    assertThat(service.grants()).containsExactly(storedRefreshToken());
  }

  @Test
  void anEchoOfTheRequestShowsNoSecret() throws Exception {
    Path secret = Files.writeString(folder.resolve("secret"), "cl1ent/s3cret+x");
    service.script(
        (form, usual) ->
            new Response(
                400,
                "{\"error\":\"invalid_request\",\"error_description\":\"bad\\n" + form + "\"}"));

    Verdict verdict = send(account("oauth_client_secret_file = " + secret));

    assertDeferred(verdict, Trouble.ACCOUNT, "invalid_request: bad", "oauth_client_id");
    assertThat(verdict.reason()).doesNotContain("s3cret");
  }

  @Test
  void aRefreshTokenIsNotSpentIfItsSuccessorCouldNotBeStored() throws Exception {
    // Unlike a permission, this stops root too.
    Path lock = Files.createDirectory(tokenFile.resolveSibling("work.token.lock"));
    Transport transport = account();

    assertDeferred(send(transport), Trouble.ACCOUNT, "cannot write the token file " + tokenFile);
    assertThat(service.requests()).isEmpty();

    Files.delete(lock);
    assertThat(gist(send(transport))).isEqualTo(DELIVERED);
  }

  @Test
  void aRotatedTokenThatCouldNotBeWrittenIsNotUsedAndNotLost() throws Exception {
    Path away = folder.resolve("away");
    service.script(
        (form, usual) -> {
          Files.move(tokenFile.getParent(), away);
          return usual.call();
        });
    Transport transport = account();
    Transport afterReload = account();

    assertDeferred(send(transport), Trouble.ACCOUNT, "cannot write the token file");
    assertThat(peer.logins()).isEmpty();

    Files.move(away, tokenFile.getParent());
    assertThat(gist(send(afterReload))).isEqualTo(DELIVERED);
    assertThat(service.requests()).hasSize(1);
    assertThat(service.grants()).containsExactly(storedRefreshToken());
  }

  @Test
  void aTokenFileThatIsALinkStaysOne() throws Exception {
    Path real = Files.move(tokenFile, folder.resolve("real"));
    Files.createSymbolicLink(tokenFile, real);

    assertThat(gist(send(account()))).isEqualTo(DELIVERED);
    assertThat(tokenFile).isSymbolicLink();
    assertThat(Tokens.read(real).renewals()).isOne();
  }

  @Test
  void aLoginThatGrantedLessThanTheScopeIsStillRenewed() {
    service.script(
        (form, usual) ->
            form.containsKey("scope") ? Response.error("invalid_scope") : usual.call());

    assertThat(gist(send(account("oauth_scope = \"smtp extra\"")))).isEqualTo(DELIVERED);
  }

  @Test
  void aServiceThatWantsTheSecretInAHeaderGetsItThere() throws Exception {
    Path secret =
        Files.writeString(folder.resolve("app.json"), "{\"installed\":{\"client_secret\":\"pw\"}}");
    service.script(
        (form, usual) ->
            "Basic YXBwOnB3".equals(form.get("Authorization"))
                ? usual.call()
                : Response.error("invalid_client"));

    assertThat(gist(send(account("oauth_client_secret_file = " + secret)))).isEqualTo(DELIVERED);
    assertThat(service.requests().get(0)).containsEntry("client_secret", "pw");
  }

  @Test
  void theTokenServicesCertificateIsChecked() throws Exception {
    try (TokenPeer secure = TokenPeer.startTls(LOCALHOST)) {
      Files.writeString(tokenFile, secure.grant());
      String route = secure.route(peer, MAILBOX) + "oauth_token_file = " + tokenFile;

      assertDeferred(send(route(route)), Trouble.LINK, "tls_ca_file");
      assertThat(secure.requests()).isEmpty();
      assertThat(gist(send(route(route, trusting(LOCALHOST))))).isEqualTo(DELIVERED);
    }
  }

  @Test
  void clientCredentialsNeedNeitherALoginNorAWritableFile() throws Exception {
    Files.delete(tokenFile);
    Files.delete(tokenFile.getParent());
    Files.createFile(tokenFile.getParent());
    Transport transport =
        account(
            "oauth_provider = microsoft",
            "oauth_grant = client_credentials",
            "oauth_client_secret_file = " + Files.writeString(folder.resolve("secret"), "pw\n"));

    assertThat(gists(sendMany(transport, 3))).containsOnly(DELIVERED);
    assertThat(service.requests())
        .containsExactly(
            Map.of(
                "grant_type", "client_credentials",
                "client_id", "app",
                "client_secret", "pw",
                "scope", "https://outlook.office365.com/.default"));
  }

  @Test
  void aServiceAccountSignsARequestToActForTheMailbox() throws Exception {
    KeyPair pair = KeyPairGenerator.getInstance("RSA").generateKeyPair();
    String json =
        """
        {"type": "service_account", "private_key_id": "k1", "client_email": "bot@project.example",
         "private_key": "-----BEGIN PRIVATE KEY-----\\n%s\\n-----END PRIVATE KEY-----\\n",
         "token_uri": "%s"}
        """
            .formatted(
                Base64.getEncoder().encodeToString(pair.getPrivate().getEncoded()),
                service.url("token"));
    Transport transport =
        route(
            service.route(peer, MAILBOX).replaceAll("oauth_.*", ""),
            "oauth_grant = service_account",
            "oauth_key_file = " + Files.writeString(folder.resolve("key.json"), json));

    assertThat(gist(send(transport))).isEqualTo(DELIVERED);

    Map<String, String> form = service.requests().get(0);
    assertThat(form).containsEntry("grant_type", "urn:ietf:params:oauth:grant-type:jwt-bearer");
    String[] parts = form.get("assertion").split("\\.");
    Signature signature = Signature.getInstance("SHA256withRSA");
    signature.initVerify(pair.getPublic());
    signature.update((parts[0] + "." + parts[1]).getBytes(UTF_8));
    assertThat(signature.verify(Base64.getUrlDecoder().decode(parts[2]))).isTrue();
    assertThat(SignedJWT.parse(form.get("assertion")).getJWTClaimsSet().getClaims())
        .containsEntry("iss", "bot@project.example")
        .containsEntry("sub", MAILBOX)
        .containsEntry("aud", List.of(service.url("token")))
        .containsEntry("scope", "https://mail.google.com/")
        .containsKeys("iat", "exp");
    assertThat(Tokens.read(folder.resolve("0.token")).access()).isNotNull();
  }

  @Test
  void damagedJsonIsNotTakenForTheClientSecret() throws Exception {
    String json = "{\"installed\":{\"client_secret\":\"pw\"}}";
    for (String text : List.of("// exported\n" + json, "```json\n" + json + "\n```", json + ",}")) {
      Path secret = Files.writeString(folder.resolve("app.json"), text);

      assertDeferred(
          send(account("oauth_client_secret_file = " + secret)),
          Trouble.ACCOUNT,
          "JSON is damaged");
    }
    assertThat(service.requests()).isEmpty();
  }
}
