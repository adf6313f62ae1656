package org.masqroute.internal.route.load;

import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Spelling;
import org.masqroute.internal.config.Statement;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.condition.Condition;
import org.masqroute.internal.route.rewrite.HeaderEdits;
import org.masqroute.internal.route.rewrite.RewritingReader;

/** The keys of a route file. Any other is an error: a mistyped condition must not open a route. */
public final class RouteKeys {
  /** The keys that only an SMTP route reads. */
  static final List<String> SMTP =
      List.of(
          "mail_host",
          "smtp_port",
          "resolve_list",
          "helo_name",
          "do_correct_helo",
          "instant_helo",
          "do_pipelining",
          "auth_name",
          "auth_login",
          "auth_secret",
          "auth_secret_file",
          "auth_secret_command",
          "oauth_provider",
          "oauth_tenant",
          "oauth_grant",
          "oauth_token_url",
          "oauth_authorize_url",
          "oauth_device_url",
          "oauth_scope",
          "oauth_client_id",
          "oauth_client_secret_file",
          "oauth_key_file",
          "oauth_token_file",
          "pop3_login",
          "wrapper",
          "tls",
          "tls_ca_file",
          "tls_fingerprint",
          "tls_cert_file",
          "tls_key_file",
          "bind_address",
          "max_messages_per_connection",
          "max_recipients",
          "max_in_flight",
          "route_trouble_replies");

  public static final Set<String> ALL = all();

  // What other mailers call it, where no spelling would lead there.
  private static final Map<String, String> SYNONYMS =
      Map.ofEntries(
          Map.entry("host", "mail_host"),
          Map.entry("gateway", "mail_host"),
          Map.entry("relayhost", "mail_host"),
          Map.entry("smarthost", "mail_host"),
          Map.entry("port", "smtp_port"),
          Map.entry("user", "auth_login"),
          Map.entry("username", "auth_login"),
          Map.entry("auth_user", "auth_login"),
          Map.entry("password", "auth_secret"),
          Map.entry("auth_password", "auth_secret"),
          Map.entry("starttls", "tls"),
          Map.entry("ssl", "tls"),
          Map.entry("not_allowed_senders", "denied_senders"),
          Map.entry("not_allowed_recipients", "denied_recipients"),
          Map.entry("not_allowed_from_hdrs", "denied_from_hdrs"),
          Map.entry("denied_mail_locals", "not_allowed_mail_locals"),
          Map.entry("denied_return_paths", "not_allowed_return_paths"),
          Map.entry("denied_rcpt_domains", "not_allowed_rcpt_domains"));

  private RouteKeys() {}

  private static Set<String> all() {
    Set<String> keys = new HashSet<>(SMTP);
    Collections.addAll(
        keys,
        "dialect",
        "last_route",
        "connect_error_fail",
        "protocol",
        "pipe",
        "pipe_fromline",
        "pipe_fromhack",
        "do_ssl",
        "dkim_domain",
        "dkim_selector",
        "dkim_key_file",
        "max_connections",
        "rate_limit",
        Condition.SENDER_FOR_FROM,
        HeaderEdits.REMOVE,
        HeaderEdits.ADD);
    keys.addAll(RewritingReader.MAP_KEYS);
    keys.addAll(RewritingReader.CLASSIC_KEYS.keySet());
    for (Condition.Key key : Condition.Key.values()) {
      Collections.addAll(keys, key.allow, key.deny);
    }
    return Set.copyOf(keys);
  }

  /** Reports unknown keys, and values that a later line replaces. */
  static void check(Settings settings) {
    Findings findings = settings.files().findings();
    for (Statement statement : settings.statements()) {
      String key = statement.key();
      if (!ALL.contains(key)) {
        findings.error(statement.location(), "unknown key " + Text.quoted(key) + hint(key));
      } else if (!key.startsWith("map_") && settings.statement(key) != statement) {
        findings.warn(
            statement.location(),
            key
                + " is set again on line "
                + settings.location(key).line()
                + ", and only that value counts");
      }
    }
  }

  private static String hint(String key) {
    if (!key.equals("dialect") && ConfReader.isKey(key)) {
      return "; it belongs in masqmail.conf";
    }
    String meant =
        SYNONYMS.containsKey(key)
            ? SYNONYMS.get(key)
            : Spelling.closest(key, ALL, Math.min(8, Math.max(2, key.length() / 2)));
    return meant == null ? "" : "; did you mean \"" + meant + "\"?";
  }
}
