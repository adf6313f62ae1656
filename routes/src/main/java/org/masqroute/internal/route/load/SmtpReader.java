package org.masqroute.internal.route.load;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Spelling;
import org.masqroute.internal.config.Statement;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.HostPort;
import org.masqroute.internal.route.settings.HostSettings;
import org.masqroute.internal.route.settings.Pop3Settings;
import org.masqroute.internal.route.settings.ResolveMethod;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.route.settings.TlsSettings;
import org.masqroute.internal.route.settings.TroubleReplies;

/** Reads the keys that say how a route speaks SMTP: host, TLS, login, wrapper and get file. */
public final class SmtpReader {
  public static final Set<String> GET_KEYS =
      Set.of("server", "port", "user", "pass", "protocol", "wrapper");
  static final List<String> SECRET_KEYS =
      List.of("auth_secret", "auth_secret_file", "auth_secret_command");

  private final Settings settings;
  private final Dialect dialect;
  private final CommandReader commands;

  SmtpReader(Settings settings, Dialect dialect) {
    this.settings = settings;
    this.dialect = dialect;
    this.commands = new CommandReader(settings.path(), dialect, settings.files().findings());
  }

  SmtpSettings read(HostSettings hostSettings, boolean localNet, boolean connectErrorFail) {
    HostPort host = host(settings, "mail_host");
    int port = settings.port("smtp_port", hostSettings.port());
    port = host == null || host.port() == 0 ? port : host.port();
    String wrapper = settings.text("wrapper");
    if (wrapper != null) {
      OpensslWrapper.warnIfUnverified(settings, wrapper);
    }
    TlsSettings tls = tls();
    if (tls.mode() == TlsSettings.Mode.IMPLICIT && port == 25 && wrapper == null) {
      settings.warn("tls", "tls = implicit on port 25; implicit TLS is usually on port 465");
    }
    AuthSettings auth = auth(tls);
    if (auth != null
        && auth.oauth() == null
        && !settings.has("mail_host")
        && wrapper == null
        && !settings.has("pipe")) {
      settings.warn(
          "auth_login",
          "the route has no mail_host, so this login is offered to every recipient's mail server");
    }
    return new SmtpSettings(
        host == null ? null : host.host(),
        port,
        resolveList(localNet),
        dialect,
        settings.domain("helo_name"),
        hostSettings.heloName(),
        settings.bool("do_correct_helo", false),
        settings.bool("instant_helo", false),
        settings.bool("do_pipelining", true),
        connectErrorFail,
        wrapper == null ? null : commands.wrapper(wrapper, settings.location("wrapper")),
        bindAddress(),
        tls,
        auth,
        pop3(),
        TroubleReplies.read(settings));
  }

  private static @Nullable HostPort host(Settings file, String key) {
    String text = file.text(key);
    HostPort host = text == null ? null : HostPort.parse(text);
    if (text != null && host == null) {
      if (text.contains("@")) {
        // It may be user:password@host.
        file.error(key, key + " must be host or host:port, without a login");
      } else {
        file.invalid(key, "host or host:port, with a port from 1 to 65535");
      }
    }
    return host;
  }

  private @Nullable String bindAddress() {
    String text = settings.text("bind_address");
    HostPort host = text == null ? null : HostPort.parse(text);
    if (text != null && (host == null || host.port() != 0)) {
      settings.invalid("bind_address", "an address of this machine, without a port");
    }
    return host == null ? null : host.host();
  }

  private List<ResolveMethod> resolveList(boolean localNet) {
    List<ResolveMethod> lookups = new ArrayList<>();
    for (ListItem item : settings.items("resolve_list")) {
      switch (item.text().toLowerCase(Locale.ROOT)) {
        case "dns_mx" -> lookups.add(ResolveMethod.DNS_MX);
        case "dns_a" -> lookups.add(ResolveMethod.DNS_A);
        case "byname" -> lookups.add(ResolveMethod.BYNAME);
        default ->
            settings.error(
                "resolve_list",
                "resolve_list takes dns_mx, dns_a and byname, separated by semicolons, not "
                    + Text.quoted(item.text()));
      }
    }
    if (!lookups.isEmpty()) {
      return List.copyOf(lookups);
    } else if (localNet) {
      return List.of(ResolveMethod.BYNAME);
    }
    return dialect == Dialect.V1
        ? List.of(ResolveMethod.DNS_MX, ResolveMethod.BYNAME)
        : List.of(ResolveMethod.values());
  }

  private <E extends Enum<E>> E choice(String key, E[] values, String expected) {
    String word = settings.word(key, "auto").replace('-', '_');
    for (E value : values) {
      if (value.name().equalsIgnoreCase(word)) {
        return value;
      }
    }
    settings.invalid(key, expected);
    return values[0];
  }

  private TlsSettings tls() {
    TlsSettings.Mode mode =
        choice("tls", TlsSettings.Mode.values(), "auto, starttls, implicit or none");
    Path caFile = CredentialFiles.certificate(settings, "tls_ca_file");
    Path keyFile = CredentialFiles.privateKey(settings, "tls_key_file");
    Path certFile =
        keyFile == null
            ? CredentialFiles.privateKey(settings, "tls_cert_file")
            : CredentialFiles.certificate(settings, "tls_cert_file");
    if (keyFile != null && certFile == null) {
      settings.error("tls_key_file", "tls_key_file also needs tls_cert_file");
    }
    for (String key : List.of("tls_ca_file", "tls_fingerprint", "tls_cert_file")) {
      if (key.equals("tls_ca_file") && OAuthReader.isUsedIn(settings)) {
        continue; // It applies to the token service in any case.
      }
      if (settings.has(key) && mode == TlsSettings.Mode.NONE) {
        settings.warn(key, key + " has no effect with tls = none");
      } else if (settings.has(key) && mode == TlsSettings.Mode.AUTO && settings.has("wrapper")) {
        settings.warn(
            key, key + " has no effect through a wrapper, unless tls is starttls or implicit");
      }
    }
    if (mode == TlsSettings.Mode.AUTO
        && settings.has("tls_ca_file")
        && Stream.of("auth_login", "tls_fingerprint", "wrapper").noneMatch(settings::has)) {
      settings.warn(
          "tls_ca_file",
          "tls_ca_file has no effect: without a login, tls = auto checks no certificate; set tls to starttls or implicit");
    }
    return new TlsSettings(
        mode, caFile, certFile, keyFile == null ? certFile : keyFile, fingerprint());
  }

  private @Nullable String fingerprint() {
    if (!settings.has("tls_fingerprint")) {
      return null;
    }
    // Also as openssl prints it: "sha256 Fingerprint=AB:CD:..."
    String hex =
        settings
            .word("tls_fingerprint", "")
            .replaceFirst("^sha-?256( fingerprint)?[ :=/]*", "")
            .replaceAll("[: ]", "");
    if (!hex.matches("[0-9a-f]{64}")) {
      settings.invalid(
          "tls_fingerprint",
          "a certificate's SHA-256 fingerprint: 64 hex digits, with or without colons");
    }
    return hex;
  }

  private @Nullable AuthSettings auth(TlsSettings tls) {
    AuthSettings.Mechanism mechanism =
        choice(
            "auth_name",
            AuthSettings.Mechanism.values(),
            "auto, plain, login, cram-md5, xoauth2 or oauthbearer");
    if (OAuthReader.isUsedIn(settings)) {
      return new OAuthReader(settings).read(mechanism, tls.caFile());
    }
    String login = settings.text("auth_login");
    List<String> sources = new ArrayList<>();
    for (String key : SECRET_KEYS) {
      if (settings.has(key)) {
        sources.add(key);
      }
    }
    if (sources.size() > 1) {
      settings.error(sources.get(1), "give only one of " + String.join(" and ", sources));
    }
    String secret = settings.text("auth_secret");
    if (secret != null) {
      CredentialFiles.warnIfOthersCanRead(settings, "auth_secret", settings.path());
    }
    if (login == null || sources.isEmpty()) {
      String given =
          login != null ? "auth_login" : sources.isEmpty() ? "auth_name" : sources.get(0);
      if (settings.has(given)) {
        String missing =
            login != null
                ? "auth_secret (or its _file or _command)"
                : sources.isEmpty() ? "auth_login and auth_secret" : "auth_login";
        settings.warn(
            given,
            "the login is incomplete without " + missing + ", so mail goes out with no login");
      }
      return null;
    }
    String command = settings.text("auth_secret_command");
    return new AuthSettings(
        mechanism,
        login,
        secret == null ? null : new Secret(secret),
        CredentialFiles.secret(settings, "auth_secret_file"),
        command == null
            ? null
            : commands.wrapper(command, settings.location("auth_secret_command")),
        null);
  }

  private @Nullable Pop3Settings pop3() {
    Path path = settings.file("pop3_login");
    Settings get =
        path == null
            ? null
            : Settings.read(
                settings.files(),
                path,
                ConfigFiles.Kind.GET,
                settings.location("pop3_login"),
                GET_KEYS);
    if (get == null) {
      return null;
    }
    boolean syntaxErrors = settings.files().findings().hasErrors(get.path().toString());
    for (String key : List.of("server", "user", "pass")) {
      if (!get.has(key) && !syntaxErrors) {
        get.error(key, "a get file needs " + key);
      }
    }
    for (Statement statement : get.statements()) {
      // Other keys are for fetching mail, unless they look like a slip.
      String key = statement.key();
      String meant = Spelling.closest(key, GET_KEYS, key.length() > 5 ? 2 : 1);
      if (meant != null && !meant.equals(key)) {
        get.warn(
            key, "the key " + Text.quoted(key) + " is ignored; did you mean \"" + meant + "\"?");
      }
    }
    String protocol = get.word("protocol", "pop3");
    if (!protocol.equals("pop3") && !protocol.equals("apop")) {
      get.invalid("protocol", "pop3 or apop");
    }
    HostPort server = host(get, "server");
    int port = get.port("port", 110);
    String user = get.text("user");
    String pass = get.text("pass");
    String wrapper = get.text("wrapper");
    if (server == null || user == null || pass == null) {
      return null;
    }
    CredentialFiles.warnIfOthersCanRead(get, "pass", get.path());
    if (wrapper == null && protocol.equals("pop3")) {
      get.warn(
          "pass",
          "this POP3 password travels unencrypted; use protocol = apop, a wrapper, or an SMTP login");
    } else if (wrapper != null && OpensslWrapper.isUnverified(wrapper)) {
      get.warn(
          "wrapper",
          "this openssl s_client wrapper verifies no certificate; add -verify_return_error and -verify_hostname "
              + server.host());
    }
    CommandReader classic =
        new CommandReader(get.path(), Dialect.CLASSIC, settings.files().findings());
    return new Pop3Settings(
        server.host(),
        server.port() == 0 ? port : server.port(),
        user,
        new Secret(pass),
        protocol.equals("apop"),
        wrapper == null ? null : classic.wrapper(wrapper, get.location("wrapper")));
  }
}
