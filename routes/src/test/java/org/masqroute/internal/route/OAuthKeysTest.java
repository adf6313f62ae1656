package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.route.load.RouteLoader;

/** The {@code oauth_*} keys, and which changes to a token file reload the routes. */
class OAuthKeysTest {
  private static final String ACCOUNT =
      "mail_host = isp.example|auth_login = ann|oauth_client_id = app|";

  @TempDir Path folder;

  private RouteSource write(String lines) throws IOException {
    return RouteSource.ofRoutes(
        Files.writeString(folder.resolve("work.route"), lines.replace('|', '\n') + "\n"));
  }

  private RouteSet load(String lines) throws IOException, ConfigException {
    return RouteLoader.load(write(ACCOUNT + lines));
  }

  @Test
  void aProviderFillsInAddressesScopeAndMechanism() throws Exception {
    assertThat(load("oauth_provider = google").dump())
        .contains(
            "auth_name = xoauth2",
            "oauth_token_url = \"https://oauth2.googleapis.com/token\"",
            "oauth_scope = \"https://mail.google.com/\"",
            "oauth_token_file = \"" + folder.resolve("work.token"))
        .doesNotContain("oauth_device_url");
    assertThat(load("oauth_provider = Microsoft|oauth_tenant = work.example").dump())
        .contains(
            "https://login.microsoftonline.com/work.example/oauth2/v2.0/devicecode",
            "oauth_scope = \"https://outlook.office.com/SMTP.Send offline_access\"");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      textBlock =
          """
          oauth_scope = smtp > oauth_provider or oauth_token_url
          oauth_provider = gmail > google or microsoft
          oauth_provider = google|mail_host = "" > also needs mail_host
          oauth_provider = google|auth_login = "" > also needs auth_login
          oauth_provider = google|oauth_client_id = "" > also needs oauth_client_id
          oauth_provider = google|auth_secret = hunter2 > not both
          oauth_provider = google|auth_name = plain > xoauth2, oauthbearer or auto
          oauth_provider = google|oauth_grant = password > refresh_token, client_credentials
          oauth_provider = google|oauth_grant = service_account > also needs oauth_key_file
          oauth_provider = google|oauth_key_file = key.json > oauth_grant = service_account
          oauth_provider = google|oauth_token_file = work.route > a file of its own
          oauth_provider = microsoft|oauth_grant = client_credentials > also needs oauth_tenant
          oauth_provider = microsoft|oauth_tenant = "a/b" > oauth_tenant must be
          oauth_token_url = "http://id.example/token" > https://
          oauth_token_url = "http://127.0.0.1.id.example/token" > https://
          oauth_token_url = "http://localhost@id.example/token" > https://
          oauth_token_url = "https://app:hunter2@id.example/token" > without a login
          oauth_token_url = "id.example/token" > https://
          """)
  void aRouteThatCannotWorkIsAnError(String lines, String complaint) {
    assertThatThrownBy(() -> load(lines))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(complaint)
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void aMissingLoginIsAWarningThatNamesTheCommand() throws Exception {
    assertThat(load("oauth_token_url = \"http://[::1]:8080/token\"").warnings().toString())
        .contains("run \"masqroute login " + folder.resolve("work.route") + "\"");
  }

  @Test
  void aLoginReloadsTheRoutesAndARenewalDoesNot() throws Exception {
    Path file = folder.resolve("work.token");
    LiveRoutes routes = LiveRoutes.load(write(ACCOUNT + "oauth_provider = google"));

    Files.writeString(file, "first\n");
    assertThat(changes(routes)).isTrue();

    Instant loaded = routes.loadedAt();
    RouteSet before = routes.current();
    Files.writeString(file, Tokens.read(file).renewed(null, new Secret("second")).reveal());
    assertThat(changes(routes)).isFalse();
    assertThat(routes.current()).isSameAs(before);
    assertThat(routes.loadedAt()).isEqualTo(loaded);

    Files.writeString(file, Tokens.ofLogin(new Secret("second"), null).reveal());
    assertThat(changes(routes)).isTrue();
  }

  private static boolean changes(LiveRoutes routes) {
    return routes.poll() | routes.poll() | routes.poll();
  }
}
