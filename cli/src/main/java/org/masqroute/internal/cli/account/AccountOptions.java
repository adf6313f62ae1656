package org.masqroute.internal.cli.account;

import static org.masqroute.internal.route.settings.OAuthProvider.GOOGLE;
import static org.masqroute.internal.route.settings.OAuthProvider.MICROSOFT;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.config.SecretFiles;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.settings.HostPort;
import org.masqroute.internal.route.settings.OAuthProvider;
import picocli.CommandLine.Option;

/** What {@code setup} must know of an account: each flag, and the question that stands for it. */
final class AccountOptions {
  private static final int SUBMISSION_PORT = 587;
  private static final int SUBMISSIONS_PORT = 465;

  @Option(
      names = "--provider",
      paramLabel = "NAME",
      description = "gmail, outlook, microsoft365, ses, gmx and others. Default: by the address.")
  private @Nullable String providerName;

  @Option(
      names = "--host",
      paramLabel = "HOST[:PORT]",
      description = "The SMTP server. Default: the provider's; port 587.")
  private @Nullable String host;

  @Option(names = "--region", paramLabel = "NAME", description = "The region of SES.")
  private @Nullable String region;

  @Option(
      names = "--tls",
      paramLabel = "MODE",
      description = "The route's tls. Default: implicit on port 465, else starttls.")
  private @Nullable String tls;

  @Option(names = "--ca-file", paramLabel = "FILE", description = "The only authorities to trust.")
  private @Nullable Path caFile;

  @Option(names = "--user", paramLabel = "NAME", description = "The login. Default: the address.")
  private @Nullable String user;

  @Option(
      names = "--auth",
      paramLabel = "oauth|password",
      description = "How to log in. Default: oauth at Google and Microsoft.")
  private @Nullable String method;

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "Copy the password from this file's first line.")
  private @Nullable Path passwordFile;

  @Option(names = "--client-id", paramLabel = "ID", description = "The id of your OAuth app.")
  private @Nullable String clientId;

  @Option(
      names = "--client-secret-file",
      paramLabel = "FILE",
      description = "Copy the app's secret from this file.")
  private @Nullable Path clientSecretFile;

  @Option(
      names = "--tenant",
      paramLabel = "ID",
      description = "The tenant of Microsoft 365. Default: the address's domain.")
  private @Nullable String tenant;

  @Option(names = "--token-url", paramLabel = "URL", description = "The route's oauth_token_url.")
  private @Nullable String tokenUrl;

  @Option(names = "--authorize-url", paramLabel = "URL", description = "Its oauth_authorize_url.")
  private @Nullable String authorizeUrl;

  @Option(names = "--device-url", paramLabel = "URL", description = "Its oauth_device_url.")
  private @Nullable String deviceUrl;

  @Option(names = "--scope", paramLabel = "SCOPES", description = "Its oauth_scope.")
  private @Nullable String scope;

  /** Asks what is missing, and adds the server, the login and the limits to the draft. */
  void fill(RouteDraft draft, Address address, Questions questions, boolean device)
      throws IOException, CommandFailure {
    MailProvider provider = provider(address, questions);
    server(draft, provider, questions);
    boolean oauth = usesOAuth(provider, questions);
    draft.paragraph();
    draft.text(
        "auth_login",
        provider.hasRegions()
            ? questions.required(user, "--user", "SMTP user name")
            : questions.optional(user, "Login", address.toString()));
    if (oauth) {
      oauth(draft, provider, address, questions, device);
    } else {
      draft.secret(
          "auth_secret_file",
          passwordFile == null
              ? questions.secret("--password-file", String.valueOf(provider.password()))
              : secretIn(passwordFile).lines().findFirst().orElseThrow());
    }
    if (!provider.limits().isEmpty()) {
      draft.paragraph();
      draft.comment("The provider's limits.");
      provider.limits().forEach(draft::line);
    }
  }

  private MailProvider provider(Address address, Questions questions)
      throws IOException, CommandFailure {
    MailProvider known =
        providerName == null
            ? MailProvider.ofDomain(address.domain())
            : MailProvider.named(providerName);
    if (known != null) {
      return known;
    } else if (providerName != null) {
      throw usage("--provider takes " + MailProvider.names() + "; for any other, give --host");
    } else if (host != null) {
      return MailProvider.at(host);
    }
    questions.explain("These providers are known: " + MailProvider.names() + ".\n");
    String answer =
        questions.required(
            null,
            "--provider or --host",
            "Provider of " + address.domain() + ", or SMTP host[:port]");
    if (MailProvider.named(answer) == null && !answer.matches("localhost|.*[.:].*")) {
      // The answer is not repeated, because it may be a password that was piped in.
      throw usage("that is neither a known provider nor a host; give --provider or --host");
    }
    return Objects.requireNonNullElse(MailProvider.named(answer), MailProvider.at(answer));
  }

  private void server(RouteDraft draft, MailProvider provider, Questions questions)
      throws IOException, CommandFailure {
    String text = host == null ? provider.host() : host;
    if (host == null && provider.hasRegions()) {
      text =
          text.replace(
              "REGION", questions.required(region, "--region", "Region, such as eu-west-1"));
    }
    HostPort parsed = HostPort.parse(text);
    if (parsed == null) {
      throw usage("the server must be HOST or HOST:PORT, without a login");
    }
    HostPort server =
        new HostPort(parsed.host(), parsed.port() == 0 ? SUBMISSION_PORT : parsed.port());
    String usualTls = server.port() == SUBMISSIONS_PORT ? "implicit" : "starttls";
    boolean thisMachine = server.host().matches("localhost|127(\\.\\d+){3}|::1");
    draft.paragraph();
    draft.text("mail_host", server.toString());
    draft.line("resolve_list = byname");
    draft.word("tls", tls != null ? tls : thisMachine ? "auto" : usualTls);
    if (caFile != null && !Files.isRegularFile(caFile)) {
      throw new CommandFailure(ExitStatus.NO_INPUT, caFile + ": no such file");
    }
    draft.text("tls_ca_file", caFile == null ? null : caFile.toAbsolutePath().toString());
  }

  private boolean usesOAuth(MailProvider provider, Questions questions)
      throws IOException, CommandFailure {
    boolean oauthFlags =
        Stream.of(clientId, clientSecretFile, tenant, tokenUrl, authorizeUrl, deviceUrl, scope)
            .anyMatch(Objects::nonNull);
    String chosen = method;
    if (chosen == null && (oauthFlags || passwordFile != null)) {
      chosen = oauthFlags ? "oauth" : "password";
    } else if (provider.oauth() == null || provider.password() == null) {
      chosen = Objects.requireNonNullElse(chosen, provider.oauth() == null ? "password" : "oauth");
    }
    chosen = chosen == null ? questions.choice("Log in by", "oauth", "password") : chosen;
    boolean oauth = chosen.equalsIgnoreCase("oauth");
    if (!oauth && !chosen.equalsIgnoreCase("password")) {
      throw usage("--auth must be oauth or password");
    } else if (oauth ? passwordFile != null : oauthFlags) {
      throw usage("give either a password or the flags for OAuth, not both");
    } else if (!oauth && provider.password() == null) {
      throw usage(provider.name() + " takes no passwords; use --auth oauth");
    }
    return oauth;
  }

  private void oauth(
      RouteDraft draft, MailProvider provider, Address address, Questions questions, boolean device)
      throws IOException, CommandFailure {
    OAuthProvider known = provider.oauth();
    if (device && known == GOOGLE && deviceUrl == null) {
      throw usage(LoginOptions.whyNoDevice(known));
    }
    if (known == null) {
      tokenUrl = questions.required(tokenUrl, "--token-url", "Address of the token service");
      if (device) {
        deviceUrl = questions.required(deviceUrl, "--device-url", "Address for device codes");
      } else {
        authorizeUrl =
            questions.required(authorizeUrl, "--authorize-url", "Address of the login page");
      }
      scope = questions.optional(scope, "Scopes", "offline_access");
    } else {
      draft.word("oauth_provider", known.name().toLowerCase(Locale.ROOT));
    }
    if (known == MICROSOFT) {
      String given = tenant == null ? provider.fixedTenant() : tenant;
      draft.text("oauth_tenant", questions.optional(given, "Tenant", address.domain()));
    }
    draft.text("oauth_token_url", tokenUrl);
    draft.text("oauth_authorize_url", authorizeUrl);
    draft.text("oauth_device_url", deviceUrl);
    draft.text("oauth_scope", scope);
    if (clientId == null) {
      questions.explain(provider.registration());
    }
    draft.text("oauth_client_id", questions.required(clientId, "--client-id", "Client id"));
    String secret = "";
    if (clientSecretFile != null) {
      secret = secretIn(clientSecretFile);
    } else if (known == GOOGLE) {
      secret = questions.secret("--client-secret-file", "Client secret");
    } else if (known == null) {
      secret = questions.optionalSecret("Client secret, if the app has one");
    }
    if (!secret.isEmpty()) {
      draft.secret("oauth_client_secret_file", secret);
    }
  }

  private static String secretIn(Path file) throws CommandFailure {
    try {
      return SecretFiles.text(file);
    } catch (IOException e) {
      throw new CommandFailure(ExitStatus.NO_INPUT, String.valueOf(e.getMessage()));
    }
  }

  private static CommandFailure usage(String message) {
    return new CommandFailure(ExitStatus.USAGE, message);
  }
}
