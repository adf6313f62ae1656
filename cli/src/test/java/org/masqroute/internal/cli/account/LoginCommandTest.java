package org.masqroute.internal.cli.account;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.cli.CommandRun;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.TokenPeer;
import org.masqroute.testing.TokenPeer.Response;

class LoginCommandTest {
  @TempDir Path folder;
  @AutoClose final SmtpPeer smarthost = SmtpPeer.start();
  @AutoClose final TokenPeer service = TokenPeer.start();
  private final FormBrowser browser = new FormBrowser(Map.of());

  private Path route(String lines) throws IOException {
    return Files.writeString(
        folder.resolve("work.route"), service.route(smarthost, "ann@work.example") + lines);
  }

  private static Map<String, String> query(String url) {
    return TokenPeer.fields(URI.create(url).getRawQuery());
  }

  private void assertLoggedIn(CommandRun run) throws IOException {
    assertThat(run.status()).as("%s", run).isZero();
    assertThat(run.toString()).doesNotContain(TokenPeer.MARK);
    assertThat(Files.getPosixFilePermissions(folder.resolve("work.token")))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    int asked = service.requests().size();
    assertThat(CommandRun.of("probe", "--route", folder.toString()).status()).isZero();
    assertThat(service.requests()).hasSize(asked);
  }

  private void assertFailed(CommandRun run, int status, String words) {
    assertThat(run.status()).as("%s", run).isEqualTo(status);
    assertThat(run.err()).contains(words).doesNotContain(TokenPeer.MARK);
    assertThat(folder.resolve("work.token")).doesNotExist();
  }

  @Test
  void theBrowserFlowUsesPkceAndAsksGoogleForALastingLogin() throws Exception {
    RunningCommand login = new RunningCommand("login", route("oauth_provider = google"));
    login.endInput();
    Map<String, String> asked = query(login.page());
    browser.visit(login.page());

    assertLoggedIn(login.end());
    Map<String, String> exchange = service.requests().get(0);
    byte[] digest =
        MessageDigest.getInstance("SHA-256")
            .digest(exchange.get("code_verifier").getBytes(US_ASCII));
    assertThat(asked)
        .containsEntry(
            "code_challenge", Base64.getUrlEncoder().withoutPadding().encodeToString(digest))
        .containsEntry("code_challenge_method", "S256")
        .containsEntry("redirect_uri", exchange.get("redirect_uri"))
        .containsEntry("scope", "https://mail.google.com/")
        .containsEntry("login_hint", "ann@work.example")
        .containsEntry("access_type", "offline")
        .containsEntry("prompt", "consent");
    assertThat(asked.get("redirect_uri")).startsWith("http://127.0.0.1:");
  }

  @Test
  void aRedirectWithAnotherStateIsIgnored() throws Exception {
    RunningCommand login = new RunningCommand("login", route("oauth_provider = microsoft"));
    String redirect = query(login.page()).get("redirect_uri");
    assertThat(redirect).startsWith("http://localhost:");

    assertThat(browser.get(redirect + "?state=other&code=" + service.grant()).statusCode())
        .isEqualTo(400);
    assertThat(browser.get(redirect + "?code=" + service.grant()).statusCode()).isEqualTo(400);
    assertThat(browser.get(redirect + "?error=access_denied").statusCode()).isEqualTo(400);
    assertThat(browser.get(redirect + "favicon.ico").statusCode()).isEqualTo(404);
    assertThat(service.requests()).isEmpty();

    browser.visit(login.page());
    assertLoggedIn(login.end());
  }

  @Test
  void aWrongPasteCanBeFollowedByTheRightOne() throws Exception {
    RunningCommand login = new RunningCommand("login", route(""));
    login.type(login.page());
    login.type(browser.visit(login.page(), next -> true));

    CommandRun run = login.end();
    assertLoggedIn(run);
    assertThat(run.err()).contains("it has no code");
  }

  @Test
  void inputThatEndsAfterAWrongPasteFails() throws Exception {
    String paste = "http://127.0.0.1:1/?state=other&code=" + service.grant() + "\n";

    assertFailed(
        CommandRun.withInput(paste, "login", route("").toString(), "--no-browser"),
        77,
        "state differs");
    assertThat(service.requests()).isEmpty();
  }

  @Test
  void aRefusalAndATimeOutEndTheLogin() throws Exception {
    RunningCommand login = new RunningCommand("login", route(""));
    Map<String, String> asked = query(login.page());
    browser.get(asked.get("redirect_uri") + "?error=access_denied&state=" + asked.get("state"));

    assertFailed(login.end(), 77, "the login was refused: access_denied");
    assertFailed(
        new RunningCommand("login", route(""), "--timeout=1ms").end(), 75, "nobody logged");
  }

  @Test
  void aLoginThatWouldNotLastLeavesTheOldTokens() throws Exception {
    Path file = Files.writeString(folder.resolve("work.token"), "old");
    service.script((form, usual) -> new Response(200, "{\"access_token\":\"a\"}"));
    RunningCommand login = new RunningCommand("login", route(""));
    browser.visit(login.page());

    assertThat(login.end().err()).contains("no refresh token");
    assertThat(file).hasContent("old");
  }

  @Test
  void aTokenFileThatCannotBeWrittenIsFoundBeforeAnyoneLogsIn() throws Exception {
    CommandRun run = new RunningCommand("login", route("oauth_token_file = work.route/x")).end();

    assertFailed(run, 77, "cannot write the token file");
    assertThat(run.out()).isEmpty();
  }

  @Test
  void theDeviceFlowWaitsForThePerson() throws Exception {
    service.script(
        (form, usual) ->
            service.requests().size() == 1
                ? Response.error("authorization_pending")
                : usual.call());

    CommandRun run = new RunningCommand("login", route(""), "--device").end();

    assertLoggedIn(run);
    assertThat(run.out()).contains("WDJB-MJHT", service.url("confirm"));
    assertThat(service.requests()).hasSize(2);
  }

  @Test
  void aDeclinedDeviceCodeEndsTheLogin() throws Exception {
    service.script((form, usual) -> Response.error("authorization_declined"));

    assertFailed(new RunningCommand("login", route(""), "--device").end(), 77, "declined");
  }

  @Test
  void aLoginThatTheRouteDoesNotAllowIsExplained() throws Exception {
    Path google = route("oauth_provider = google\noauth_device_url = \"\"");
    assertFailed(new RunningCommand("login", google, "--device").end(), 78, "Google allows no");

    Files.writeString(google, "mail_host = " + smarthost.hostAndPort());
    assertFailed(new RunningCommand("login", google).end(), 78, "nothing to log in to");
  }
}
