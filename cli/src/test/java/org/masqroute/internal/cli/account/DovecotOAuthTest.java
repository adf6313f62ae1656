package org.masqroute.internal.cli.account;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.cli.CommandRun;
import org.masqroute.internal.config.Tokens;
import org.masqroute.testing.SmtpPeer;

/** OAuth with other people's software: oidc-provider issues the tokens, and Dovecot checks them. */
@Tag("external")
class DovecotOAuthTest {
  @TempDir static Path dovecotFolder;
  private static SmtpPeer relay;
  private static OidcProvider provider;
  private static PrivateDovecot dovecot;

  @TempDir Path folder;

  @BeforeAll
  static void startServers() throws IOException {
    relay = SmtpPeer.start();
    provider = new OidcProvider();
    dovecot = new PrivateDovecot(dovecotFolder, provider.url("/token/introspection"), relay);
  }

  @AfterAll
  static void stopServers() throws Exception {
    for (AutoCloseable server : new AutoCloseable[] {dovecot, provider, relay}) {
      if (server != null) {
        server.close();
      }
    }
  }

  private Path route(String mailbox, String lines) throws IOException {
    return Files.writeString(
        folder.resolve("work.route"),
        """
        mail_host = "%s"
        tls = starttls
        tls_ca_file = "%s"
        auth_login = "%s"
        oauth_client_id = laptop
        oauth_scope = "smtp offline_access"
        oauth_token_url = "%s"
        oauth_authorize_url = "%s"
        oauth_device_url = "%s"
        %s
        """
            .formatted(
                dovecot.hostAndPort(),
                dovecot.certificate(),
                mailbox,
                provider.url("/token"),
                provider.url("/auth"),
                provider.url("/device/auth"),
                lines));
  }

  private static FormBrowser person(String mailbox) {
    return new FormBrowser(Map.of("login", mailbox, "password", "any"));
  }

  private static void assertSucceeds(CommandRun run) throws IOException {
    assertThat(run.status()).as("%s%n%s", run, dovecot.log()).isZero();
  }

  private CommandRun send(String mailbox) {
    return CommandRun.withInput(
        "From: " + mailbox + "\nSubject: hello\n\nHello.\n",
        "send",
        "--verbose",
        "--route",
        folder.toString(),
        "--from",
        mailbox,
        "bob@far.example");
  }

  private void assertSends(String mailbox, String mechanism) throws IOException {
    int before = relay.arrivalCount();
    assertSucceeds(send(mailbox));
    assertThat(relay.arrivals().get(before).from()).isEqualTo(mailbox);
    assertThat(dovecot.log()).contains("Login: user=<" + mailbox + ">, method=" + mechanism);
  }

  private void revoke(String token) throws Exception {
    Map<String, String> form = Map.of("client_id", "laptop", "token", token);
    assertThat(person("").post(provider.url("/token/revocation"), form).statusCode())
        .isEqualTo(200);
  }

  @Test
  void setupLeadsToAFirstMailAndTheLoginLastsUntilItIsRevoked() throws Exception {
    String ann = "ann@work.example";
    RunningCommand setup =
        new RunningCommand(
            "setup",
            ann,
            "--dir",
            folder,
            "--name=work",
            "--host",
            dovecot.hostAndPort(),
            "--tls=starttls",
            "--ca-file",
            dovecot.certificate(),
            "--client-id=laptop",
            "--token-url",
            provider.url("/token"),
            "--authorize-url",
            provider.url("/auth"),
            "--scope=smtp offline_access");
    person(ann).visit(setup.page());
    assertSucceeds(setup.end());
    assertSends(ann, "XOAUTH2");

    // Dovecot refuses a token that it is not told is active. The provider rotates at each renewal.
    Path file = folder.resolve("work.token");
    for (int renewals = 1; renewals <= 2; renewals++) {
      Tokens before = Tokens.read(file);
      Files.writeString(file, before.reveal().replace(before.access().token().reveal(), "stale"));
      assertSends(ann, "XOAUTH2");
      assertThat(Tokens.read(file).renewals()).isEqualTo(renewals);
      assertThat(Tokens.read(file).refreshToken()).isNotEqualTo(before.refreshToken());
    }

    Tokens last = Tokens.read(file);
    revoke(last.refreshToken().reveal());
    CommandRun refused = send(ann);
    assertThat(refused.status()).isEqualTo(75);
    assertThat(refused.out()).contains("masqroute login " + folder.resolve("work.route"));
    assertThat(refused.toString())
        .doesNotContain(last.refreshToken().reveal(), last.access().token().reveal());
  }

  @Test
  void aPastedAddressLogsInFromAnotherMachine() throws Exception {
    String ben = "ben@work.example";
    RunningCommand login = new RunningCommand("login", route(ben, "auth_name = oauthbearer"));

    login.type(person(ben).visit(login.page(), next -> !next.startsWith(provider.url("/"))));

    assertSucceeds(login.end());
    assertSends(ben, "OAUTHBEARER");
  }

  @Test
  void aDeviceCodeLogsIn() throws Exception {
    String cleo = "cleo@work.example";
    RunningCommand login = new RunningCommand("login", route(cleo, ""), "--device");

    String code = login.printed("the code (\\S+) ");
    new FormBrowser(Map.of("login", cleo, "password", "any", "user_code", code))
        .visit(login.page());

    assertSucceeds(login.end());
    assertSends(cleo, "XOAUTH2");
  }

  @Test
  void theTokenOfAnotherAccountSendsNothing() throws Exception {
    RunningCommand login = new RunningCommand("login", route("dan@work.example", ""));
    person("eve@work.example").visit(login.page());
    assertSucceeds(login.end());
    int before = relay.arrivalCount();

    CommandRun run = send("dan@work.example");

    assertThat(run.status()).isEqualTo(75);
    assertThat(run.out()).contains("535", "another account", "masqroute login");
    assertThat(relay.arrivalCount()).isEqualTo(before);
  }

  @Test
  void clientCredentialsSendWithoutAPerson() throws Exception {
    Files.writeString(folder.resolve("shop.secret"), "shop-secret\n");
    route(
        "shop@work.example",
        """
        oauth_grant = client_credentials
        oauth_client_id = shop
        oauth_client_secret_file = shop.secret
        oauth_scope = smtp
        """);

    assertSends("shop@work.example", "XOAUTH2");
  }
}
