package org.masqroute.internal.route;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Durations;
import org.masqroute.internal.config.MasqmailConfiguration;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.CommandSecrets;
import org.masqroute.internal.route.condition.Condition;
import org.masqroute.internal.route.rewrite.AddressRule;
import org.masqroute.internal.route.rewrite.HeaderEdits;
import org.masqroute.internal.route.rewrite.Rewriting;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.ConfSettings;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.HostPort;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.LocalSettings;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.route.settings.Pop3Settings;
import org.masqroute.internal.route.settings.Rate;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.route.settings.TroubleReplies;

/** Writes a configuration out as it was understood: defaults filled in, secrets masked. */
final class ConfigDump {
  private final StringBuilder out = new StringBuilder();

  String of(ConfSettings conf, RouteSet.RouteOrders orders) {
    text("host_name", conf.hostSettings().hostName());
    list("local_hosts", conf.hostSettings().localHosts());
    names("permanent_routes", orders.permanent());
    orders
        .online()
        .forEach(
            (name, walk) ->
                names(
                    "query_routes." + name, walk.subList(orders.permanent().size(), walk.size())));
    if (!conf.localNets().isEmpty()) {
      list("local_nets", conf.localNets());
      names("local_net_route", orders.localNet());
    }
    command("online_query", conf.online().command());
    text("online_file", conf.online().file());
    text(
        "warn_intervals",
        conf.warnIntervals().stream().map(Durations::format).collect(Collectors.joining("; ")));
    text(
        "max_defer_time",
        conf.maxDeferTime() == null ? null : Durations.format(conf.maxDeferTime()));
    local(conf.local());
    for (Route route : orders.all()) {
      out.append("\n# ").append(Text.oneLine(route.name())).append('\n');
      if (route instanceof FileRoute file) {
        route(file);
      } else {
        ((CallTable) route).rules().forEach(this::rule);
      }
    }
    return out.toString();
  }

  private void local(LocalSettings local) {
    if (local.mda() != null) {
      pipe("mda", local.mda());
      word("mbox_default", local.mdaByDefault() ? "mda" : "maildir");
      text("mda_users", local.mdaUsers().isEmpty() ? null : String.join("; ", local.mdaUsers()));
      text(
          "maildir_users",
          local.maildirUsers().isEmpty() ? null : String.join("; ", local.maildirUsers()));
    }
    if (local.aliases().file() != null) {
      word("pipe_fromline", local.fromLine());
      word("pipe_fromhack", local.fromHack());
      text("alias_file", local.aliases().file());
      local.aliases().describe().forEach(line -> out.append("#   " + Text.oneLine(line) + "\n"));
    }
  }

  private void rule(CallTable.Rule rule) {
    List<String> options = new ArrayList<>();
    if (rule.lastRoute()) {
      options.add("last_route");
    }
    if (rule.pipe().connectErrorFail()) {
      options.add("connect_error_fail");
    }
    if (rule.pipe().fromLine()) {
      options.add("pipe_fromline");
    }
    if (rule.pipe().fromHack()) {
      options.add("pipe_fromhack");
    }
    out.append(String.join(",", rule.recipients().items())).append("  ");
    out.append(String.join(",", rule.senders().items())).append("  ");
    out.append(options.isEmpty() ? "defaults" : String.join(",", options)).append("  ");
    out.append(CommandSecrets.masked(rule.pipe().words())).append('\n');
  }

  private void route(FileRoute route) {
    word("dialect", route.rewriting().dialect());
    route.conditions().forEach(condition -> list(condition.name(), condition.list()));
    if (route.fromDefaultsToSender()) {
      word(Condition.SENDER_FOR_FROM, true);
    }
    word("last_route", route.lastRoute());
    rewriting(route.rewriting());
    SmtpSettings smtp = route.smtp();
    PipeSettings pipe = route.pipe();
    if (smtp != null) {
      smtp(smtp);
    } else if (pipe != null) {
      pipe("pipe", pipe);
      word("connect_error_fail", pipe.connectErrorFail());
    }
    DkimSettings dkim = route.dkim();
    if (dkim != null) {
      text("dkim_domain", dkim.domain());
      text("dkim_selector", dkim.selector());
      text("dkim_key_file", dkim.keyFile());
    }
    Limits limits = route.limits();
    limit("max_connections", limits.maxConnections());
    limit("max_messages_per_connection", limits.maxMessagesPerConnection());
    limit("max_recipients", limits.maxRecipients());
    if (limits.maxInFlight() > 1) {
      word("max_in_flight", limits.maxInFlight());
    }
    Rate rate = limits.rate();
    if (rate != null) {
      String per = Durations.format(rate.per()).replace("m", "min").replaceFirst("^1(?=[a-z])", "");
      text("rate_limit", rate.count() + (rate.perRecipient() ? " recipients/" : "/") + per);
    }
  }

  private void rewriting(Rewriting rewriting) {
    Set<String> written = new HashSet<>();
    for (AddressRule rule : rewriting.rules()) {
      for (AddressRule.NamedMap map : rule.maps()) {
        if (written.add(map.key())) {
          list(map.key(), map.entries());
        }
      }
      if (rule.domain() != null) {
        text(rule.domain().key(), rule.domain().name());
      }
    }
    HeaderEdits edits = rewriting.headerEdits();
    text(HeaderEdits.REMOVE, edits.removed().isEmpty() ? null : String.join("; ", edits.removed()));
    text(HeaderEdits.ADD, edits.added().isEmpty() ? null : String.join("; ", edits.added()));
    if (rewriting.dialect() == Dialect.CLASSIC) {
      word("expand_h_sender_address", rewriting.senderFollows() == Rewriting.SenderFollows.ADDRESS);
      if (rewriting.senderFollows() == Rewriting.SenderFollows.DOMAIN) {
        word("expand_h_sender_domain", true);
      }
    }
  }

  private void smtp(SmtpSettings smtp) {
    if (smtp.host() != null) {
      text("mail_host", new HostPort(smtp.host(), smtp.port()));
    } else if (smtp.wrapper() == null) {
      word("smtp_port", smtp.port());
    }
    if (smtp.wrapper() == null) {
      text(
          "resolve_list",
          smtp.resolveList().stream().map(ConfigDump::wordOf).collect(Collectors.joining("; ")));
    } else if (smtp.dialect() == Dialect.CLASSIC) {
      text("wrapper", CommandSecrets.maskedShellCommand(smtp.wrapper().get(2)));
    } else {
      command("wrapper", smtp.wrapper());
    }
    text("bind_address", smtp.bindAddress());
    text("helo_name", smtp.heloName());
    word("do_correct_helo", smtp.doCorrectHelo());
    word("instant_helo", smtp.instantHelo());
    word("do_pipelining", smtp.doPipelining());
    word("connect_error_fail", smtp.connectErrorFail());
    word("tls", wordOf(smtp.tls().mode()));
    text("tls_ca_file", smtp.tls().caFile());
    text("tls_fingerprint", smtp.tls().fingerprint());
    text("tls_cert_file", smtp.tls().certFile());
    text("tls_key_file", smtp.tls().keyFile());
    AuthSettings auth = smtp.auth();
    if (auth != null) {
      word("auth_name", wordOf(auth.mechanism()).replace('_', '-'));
      text("auth_login", auth.login());
      text("auth_secret", auth.secret());
      text("auth_secret_file", auth.secretFile());
      // Its arguments may hold a client secret.
      text("auth_secret_command", auth.secretCommand() == null ? null : Secret.MASK);
      if (auth.oauth() != null) {
        oauth(auth.oauth());
      }
    }
    Pop3Settings pop3 = smtp.pop3();
    if (pop3 != null) {
      out.append("# pop3_login: ")
          .append(pop3.apop() ? "apop" : "pop3")
          .append(" as ")
          .append(pop3.user());
      out.append(" with ")
          .append(pop3.pass())
          .append(" at ")
          .append(new HostPort(pop3.server(), pop3.port()));
      out.append(
              pop3.wrapper() == null
                  ? ""
                  : " through " + CommandSecrets.maskedShellCommand(pop3.wrapper().get(2)))
          .append('\n');
    }
    String trouble = smtp.routeTrouble().toString();
    text(TroubleReplies.KEY, trouble.isEmpty() ? null : trouble);
  }

  private void oauth(OAuthSettings oauth) {
    if (oauth.provider() != null) {
      word("oauth_provider", wordOf(oauth.provider()));
    }
    word("oauth_grant", wordOf(oauth.grant()));
    text("oauth_token_url", oauth.tokenUrl());
    text("oauth_authorize_url", oauth.authorizeUrl());
    text("oauth_device_url", oauth.deviceUrl());
    text("oauth_scope", oauth.scope());
    text("oauth_client_id", oauth.clientId());
    text("oauth_client_secret_file", oauth.clientSecretFile());
    text("oauth_key_file", oauth.keyFile());
    text("oauth_token_file", oauth.tokenFile());
  }

  private void pipe(String key, PipeSettings pipe) {
    command(key, pipe.words());
    word(key + "_fromline", pipe.fromLine());
    word(key + "_fromhack", pipe.fromHack());
  }

  private static String wordOf(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT);
  }

  private void names(String key, List<Route> routes) {
    text(key, routes.stream().map(Route::name).collect(Collectors.joining("; ")));
  }

  private void list(String key, PatternList list) {
    text(key, String.join("; ", list.items()));
    if (list.items().stream().anyMatch(item -> item.startsWith("/"))) {
      out.insert(
          out.length() - 1, "  # " + list.size() + (list.size() == 1 ? " entry" : " entries"));
    }
  }

  private void command(String key, @Nullable List<String> words) {
    text(key, words == null ? null : CommandSecrets.masked(words));
  }

  private void limit(String key, int limit) {
    if (limit != Integer.MAX_VALUE) {
      word(key, limit);
    }
  }

  private void text(String key, @Nullable Object value) {
    if (value != null) {
      word(key, MasqmailConfiguration.quote(Text.withoutControls(value.toString())));
    }
  }

  private void word(String key, Object value) {
    out.append(key).append(" = ").append(value).append('\n');
  }
}
