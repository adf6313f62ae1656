package org.masqroute.internal.route.load;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.AuthSettings.Mechanism;
import org.masqroute.internal.route.settings.OAuthProvider;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.route.settings.OAuthSettings.Grant;

/** Reads the login of a route that has {@code oauth_*} keys. An incomplete one is an error. */
final class OAuthReader {
  private static final List<String> KEYS =
      RouteKeys.SMTP.stream().filter(key -> key.startsWith("oauth_")).toList();

  private static final Path SYSTEM_ROUTES = Path.of("/etc/masqroute");
  private static final Path SYSTEM_DATA = Path.of("/var/lib/masqroute");

  private final Settings settings;
  private final Path routeFile;
  private final String firstKey;
  private final @Nullable OAuthProvider provider;
  private final Grant grant;
  private final String tenant;

  OAuthReader(Settings settings) {
    this.settings = settings;
    this.routeFile = settings.path().toAbsolutePath();
    this.firstKey = KEYS.stream().filter(settings::has).findFirst().orElseThrow();
    this.provider = choice("oauth_provider", OAuthProvider.values(), "google or microsoft");
    this.grant =
        Objects.requireNonNullElse(
            choice(
                "oauth_grant",
                Grant.values(),
                "refresh_token, client_credentials or service_account"),
            Grant.REFRESH_TOKEN);
    this.tenant = Objects.requireNonNullElse(settings.domain("oauth_tenant"), "common");
  }

  static boolean isUsedIn(Settings settings) {
    for (String key : KEYS) {
      if (settings.has(key)) {
        return true;
      }
    }
    return false;
  }

  AuthSettings read(Mechanism named, @Nullable Path caFile) {
    checkLogin(named);
    checkGrant();
    OAuthSettings oauth =
        new OAuthSettings(
            provider,
            grant,
            url("oauth_token_url", p -> grant == Grant.SERVICE_ACCOUNT ? null : p.tokenUrl),
            url("oauth_authorize_url", p -> p.authorizeUrl),
            url("oauth_device_url", p -> p.deviceUrl),
            scope(),
            settings.text("oauth_client_id"),
            CredentialFiles.secret(settings, "oauth_client_secret_file"),
            CredentialFiles.secret(settings, "oauth_key_file"),
            tokenFile(),
            caFile,
            routeFile);
    checkTokenFile(oauth);
    return new AuthSettings(
        named == Mechanism.AUTO && provider != null ? Mechanism.XOAUTH2 : named,
        Objects.requireNonNullElse(settings.text("auth_login"), ""),
        null,
        null,
        null,
        oauth);
  }

  private void checkLogin(Mechanism named) {
    require("auth_login", firstKey, "OAuth also needs auth_login, the address of the mailbox");
    if (!settings.has("wrapper")) {
      // Without it, the token would be shown to the mail server of every recipient.
      require("mail_host", firstKey, "OAuth also needs mail_host, the server that takes the token");
    }
    if (!List.of(Mechanism.AUTO, Mechanism.XOAUTH2, Mechanism.OAUTHBEARER).contains(named)) {
      settings.invalid("auth_name", "xoauth2, oauthbearer or auto on a route with OAuth");
    }
    for (String key : SmtpReader.SECRET_KEYS) {
      if (settings.has(key)) {
        settings.error(key, "give either " + key + " or the oauth keys, not both");
      }
    }
  }

  private void checkGrant() {
    if (settings.has("oauth_tenant") && provider != OAuthProvider.MICROSOFT) {
      settings.warn(
          "oauth_tenant", "oauth_tenant has no effect without oauth_provider = microsoft");
    }
    if (grant == Grant.SERVICE_ACCOUNT) {
      require("oauth_key_file", "oauth_grant", "a service account also needs oauth_key_file");
      if (provider == OAuthProvider.MICROSOFT) {
        settings.error("oauth_grant", "Microsoft has no service accounts; use client_credentials");
      }
      return;
    }
    if (settings.has("oauth_key_file")) {
      settings.error("oauth_key_file", "oauth_key_file also needs oauth_grant = service_account");
    }
    require("oauth_client_id", firstKey, "OAuth also needs oauth_client_id, from your own app");
    if (!settings.has("oauth_provider")) {
      require("oauth_token_url", firstKey, "OAuth also needs oauth_provider or oauth_token_url");
    }
    if (grant == Grant.CLIENT_CREDENTIALS) {
      require(
          "oauth_client_secret_file",
          "oauth_grant",
          "client_credentials also needs oauth_client_secret_file");
      if (provider == OAuthProvider.GOOGLE) {
        require(
            "oauth_token_url",
            "oauth_grant",
            "Google has no client_credentials; use service_account");
      } else if (provider != null && List.of("common", "consumers").contains(tenant)) {
        require(
            "oauth_token_url",
            "oauth_grant",
            "client_credentials also needs oauth_tenant, the id or domain of your organisation");
      }
    }
  }

  private void require(String key, String at, String complaint) {
    if (!settings.has(key)) {
      settings.error(at, complaint);
    }
  }

  private <E extends Enum<E>> @Nullable E choice(String key, E[] values, String expected) {
    for (E value : values) {
      if (value.name().equalsIgnoreCase(settings.word(key, "").replace('-', '_'))) {
        return value;
      }
    }
    if (settings.has(key)) {
      settings.invalid(key, expected);
    }
    return null;
  }

  private @Nullable URI url(String key, Function<OAuthProvider, @Nullable String> usual) {
    String text = settings.text(key);
    if (text == null) {
      String template = provider == null ? null : usual.apply(provider);
      text = template == null ? null : template.replace("TENANT", tenant);
    }
    URI url = text == null ? null : OAuthSettings.safeUrl(text);
    if (text != null && url == null) {
      // The value is not quoted, because it may be https://user:password@host.
      settings.error(
          settings.has(key) ? key : "oauth_tenant",
          key + " must be an https:// address, or http:// to a loopback address, without a login");
    }
    return url;
  }

  private @Nullable String scope() {
    String text = settings.text("oauth_scope");
    if (text != null) {
      return text.replaceAll("[;\\s]+", " ").strip();
    } else if (grant == Grant.SERVICE_ACCOUNT) {
      return OAuthProvider.GOOGLE.applicationScope;
    } else if (provider == null) {
      return null;
    }
    return grant == Grant.REFRESH_TOKEN ? provider.userScope : provider.applicationScope;
  }

  /** The file that the key names, else the first of the usual ones that exists, else the last. */
  private Path tokenFile() {
    Path named = settings.file("oauth_token_file");
    List<Path> places = named == null ? usualTokenFiles() : List.of(named.toAbsolutePath());
    if (grant == Grant.REFRESH_TOKEN) {
      places.forEach(settings.files()::useTokens);
    }
    return places.stream().filter(Files::exists).findFirst().orElse(places.get(places.size() - 1));
  }

  private List<Path> usualTokenFiles() {
    String name = String.valueOf(routeFile.getFileName());
    Path beside = routeFile.resolveSibling(name.replaceFirst("(?i)\\.route$", "") + ".token");
    List<Path> places = new ArrayList<>(List.of(routeFile.resolveSibling(name + ".token"), beside));
    // The system's server may not write where its routes are.
    if (beside.normalize().startsWith(SYSTEM_ROUTES) && Files.isDirectory(SYSTEM_DATA)) {
      places.add(
          SYSTEM_DATA.resolve("tokens").resolve(SYSTEM_ROUTES.relativize(beside.normalize())));
    }
    return places;
  }

  private void checkTokenFile(OAuthSettings oauth) {
    Path file = oauth.tokenFile();
    String at = settings.has("oauth_token_file") ? "oauth_token_file" : firstKey;
    if (file.equals(routeFile)
        || file.equals(oauth.clientSecretFile())
        || file.equals(oauth.keyFile())) {
      settings.error(at, "the token file is overwritten, so it must be a file of its own");
      return;
    }
    CredentialFiles.warnIfOthersCanRead(settings, at, file);
    try {
      if (Tokens.read(file).refreshToken() == null && grant == Grant.REFRESH_TOKEN) {
        settings.warn(at, "nobody has logged in yet; run \"" + oauth.loginCommand() + "\"");
      }
    } catch (IOException e) {
      settings.warn(at, "cannot use the token file " + file + ": " + e.getMessage());
    }
  }
}
