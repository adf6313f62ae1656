package org.masqroute.internal.cli.account;

import static org.masqroute.internal.route.settings.OAuthProvider.GOOGLE;
import static org.masqroute.internal.route.settings.OAuthProvider.MICROSOFT;

import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.settings.OAuthProvider;

/**
 * What {@code setup} knows of one provider.
 *
 * @param domains a regular expression for the domains of its addresses
 * @param host {@code REGION} in it stands for a region, which is asked for
 * @param oauth null if the login is by password
 * @param password what the provider takes as a password; null if it takes none
 * @param limits lines for the route file
 */
record MailProvider(
    String name,
    String domains,
    String host,
    @Nullable OAuthProvider oauth,
    @Nullable String password,
    List<String> limits) {
  private static final String APP_PASSWORD = "App password, made in the account's settings";

  static final List<MailProvider> ALL =
      List.of(
          new MailProvider(
              "gmail",
              "gmail\\.com|googlemail\\.com",
              "smtp.gmail.com:587",
              GOOGLE,
              APP_PASSWORD,
              List.of("max_recipients = 100")),
          new MailProvider(
              "outlook",
              "(outlook|hotmail|live)\\.(com|de|fr|it)|(hotmail|live)\\.co\\.uk|msn\\.com",
              "smtp-mail.outlook.com:587",
              MICROSOFT,
              null,
              List.of()),
          new MailProvider(
              "microsoft365",
              ".+\\.onmicrosoft\\.com",
              "smtp.office365.com:587",
              MICROSOFT,
              "Password, where the tenant still allows one",
              List.of("max_connections = 3", "rate_limit = \"30/min\"")),
          new MailProvider(
              "ses",
              "",
              "email-smtp.REGION.amazonaws.com:587",
              null,
              "SMTP password, which is not the secret access key",
              List.of("max_recipients = 50")),
          byPassword("gmx", "gmx\\.(net|de|at|ch)", "mail.gmx.net:587", "Password"),
          byPassword("gmx.com", "gmx\\.(com|us|fr|co\\.uk)", "mail.gmx.com:587", "Password"),
          byPassword("web.de", "web\\.de", "smtp.web.de:587", "Password"),
          byPassword("icloud", "(icloud|me|mac)\\.com", "smtp.mail.me.com:587", APP_PASSWORD),
          byPassword(
              "yahoo",
              "yahoo\\.(com|de|fr|it|co\\.uk)|ymail\\.com",
              "smtp.mail.yahoo.com:587",
              APP_PASSWORD),
          byPassword("fastmail", "fastmail\\.(com|fm)", "smtp.fastmail.com:587", APP_PASSWORD),
          byPassword("posteo", "posteo\\.(de|net)", "posteo.de:587", "Password"));

  private static MailProvider byPassword(
      String name, String domains, String host, String password) {
    return new MailProvider(name, domains, host, null, password, List.of());
  }

  /** A provider that is not in the table. */
  static MailProvider at(String host) {
    return byPassword("", "", host, "Password");
  }

  static @Nullable MailProvider named(String name) {
    return ALL.stream().filter(known -> known.name.equalsIgnoreCase(name)).findAny().orElse(null);
  }

  static @Nullable MailProvider ofDomain(String domain) {
    String lower = domain.toLowerCase(Locale.ROOT);
    return ALL.stream().filter(known -> lower.matches(known.domains)).findAny().orElse(null);
  }

  static String names() {
    return ALL.stream().map(MailProvider::name).collect(Collectors.joining(", "));
  }

  /** SES has regions, and gives out a login name that is not the address. */
  boolean hasRegions() {
    return host.contains("REGION");
  }

  /** Outlook.com's accounts belong to no organisation. */
  @Nullable String fixedTenant() {
    return name.equals("outlook") ? "consumers" : null;
  }

  /** How to get a client id, since masqroute ships none. */
  String registration() {
    if (oauth == GOOGLE) {
      return """
          masqroute ships no client id, so register an app of your own, once:
            1. Create a project at https://console.cloud.google.com/.
            2. Set up its OAuth consent screen with the scope https://mail.google.com/, and
               publish it: while the app is in testing, each login ends after 7 days.
            3. Create an OAuth client of the type "Desktop app". Note its id and its secret.
          An app password needs no registration: use --auth password.
          """;
    } else if (oauth == MICROSOFT) {
      return """
          masqroute ships no client id, so register an app of your own, once:
            1. At https://entra.microsoft.com/, add an app registration for %s.
            2. Add the platform "Mobile and desktop applications" with the redirect address
               http://localhost. For --device, also allow public client flows.
            3. Note its "Application (client) ID". It needs no secret.
          """
          .formatted(fixedTenant() == null ? "your organisation" : "personal accounts");
    }
    return """
        masqroute ships no client id. Register a native app with your provider, with the redirect
        address http://127.0.0.1/ on any port.
        """;
  }
}
