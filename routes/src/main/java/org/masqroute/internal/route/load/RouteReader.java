package org.masqroute.internal.route.load;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Durations;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Statement;
import org.masqroute.internal.config.pattern.ListReader;
import org.masqroute.internal.route.CallTable;
import org.masqroute.internal.route.FileRoute;
import org.masqroute.internal.route.Fingerprint;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.condition.Condition;
import org.masqroute.internal.route.rewrite.Rewriting;
import org.masqroute.internal.route.rewrite.RewritingReader;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.HostSettings;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.route.settings.Rate;
import org.masqroute.internal.route.settings.ResolveMethod;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.route.settings.TlsSettings;
import org.masqroute.internal.route.settings.TroubleReplies;

/** Reads one route file or call table, with all the files that it names. */
final class RouteReader {
  private final ConfigFiles files;
  private final ListReader lists;
  private final HostSettings hostSettings;
  private final String hostSettingsContent;

  /**
   * {@code hostSettingsContent} stands for all of {@code hostSettings} in the routes' fingerprints.
   */
  RouteReader(
      ConfigFiles files, ListReader lists, HostSettings hostSettings, String hostSettingsContent) {
    this.files = files;
    this.lists = lists;
    this.hostSettings = hostSettings;
    this.hostSettingsContent = hostSettingsContent;
  }

  /** Null if the file cannot be read. After other errors, a route that must not be used. */
  @Nullable Route read(String name, Path path, @Nullable Location namedAt, boolean localNet) {
    int mark = files.mark();
    Location location = new Location(path.toString(), 0);
    if (path.toString().toLowerCase(Locale.ROOT).endsWith(".table")) {
      List<CallTable.Rule> rules = new CallTableReader(path, files, lists).read(namedAt);
      return new CallTable(name, location, fingerprint(name, mark, localNet), hostSettings, rules);
    }
    Settings settings = Settings.read(files, path, ConfigFiles.Kind.ROUTE, namedAt, RouteKeys.ALL);
    if (settings == null) {
      return null;
    }
    RouteKeys.check(settings);
    if (settings.statements().isEmpty() && !files.findings().hasErrors(location.file())) {
      files
          .findings()
          .warn(location, "the file has no keys, so it takes all mail and delivers it directly");
    }
    if (settings.statement("do_ssl") != null) {
      settings.warn("do_ssl", "do_ssl never did anything and is ignored; use the tls key");
    }
    List<Condition> conditions = Condition.read(settings, lists);
    Rewriting rewriting = new RewritingReader(settings).read(hostSettings, lists);
    FileRoute.Delivery delivery = delivery(settings, rewriting.dialect(), localNet);
    Statement lastRoute = settings.statement("last_route");
    return new FileRoute(
        name,
        location,
        fingerprint(name, mark, localNet),
        conditions,
        rewriting,
        delivery,
        settings.bool("last_route", false),
        lastRoute == null ? null : lastRoute.location());
  }

  /** What {@code local_nets} recipients take when {@code local_net_route} names no file. */
  Route directToLocalNet(Location location) {
    SmtpSettings smtp =
        new SmtpSettings(
            null,
            hostSettings.port(),
            List.of(ResolveMethod.BYNAME),
            Dialect.CLASSIC,
            null,
            hostSettings.heloName(),
            false,
            false,
            true,
            true,
            null,
            null,
            new TlsSettings(TlsSettings.Mode.AUTO, null, null, null, null),
            null,
            null,
            TroubleReplies.NONE);
    String name = "local_nets";
    return new FileRoute(
        name,
        location,
        fingerprint(name, files.mark(), true),
        List.of(),
        Rewriting.none(hostSettings, location),
        new FileRoute.Delivery(smtp, null, null, Limits.DEFAULT),
        false,
        null);
  }

  private Fingerprint fingerprint(String name, int mark, boolean localNet) {
    return new Fingerprint(
        name + "\n" + localNet + "\n" + hostSettingsContent + files.contentSince(mark));
  }

  private FileRoute.Delivery delivery(Settings settings, Dialect dialect, boolean localNet) {
    String command = settings.text("pipe");
    String protocol = settings.word("protocol", command == null ? "smtp" : "pipe");
    boolean connectErrorFail = settings.bool("connect_error_fail", false);
    boolean fromLine = settings.bool("pipe_fromline", false);
    boolean fromHack = settings.bool("pipe_fromhack", false);
    // Read for a pipe too: a faulty value is an error even where it is not used.
    SmtpSettings smtp =
        new SmtpReader(settings, dialect).read(hostSettings, localNet, connectErrorFail);
    DkimSettings dkim = dkim(settings);
    Limits limits = limits(settings);
    if (protocol.equals("pipe") && command != null) {
      List<String> ignored = RouteKeys.SMTP.stream().filter(settings::has).toList();
      if (!ignored.isEmpty()) {
        settings.warn(
            ignored.get(0), "this route is a pipe, which ignores " + String.join(", ", ignored));
      }
      List<String> words =
          new CommandReader(settings.path(), dialect, files.findings())
              .pipe(command, settings.location("pipe"));
      return new FileRoute.Delivery(
          null, new PipeSettings(words, fromLine, fromHack, connectErrorFail), dkim, limits);
    } else if (protocol.equals("pipe")) {
      settings.error("protocol", "protocol = pipe needs a pipe command");
    } else if (!protocol.equals("smtp")) {
      settings.invalid("protocol", "smtp or pipe");
    } else if (command != null) {
      settings.warn("pipe", "pipe has no effect: protocol = smtp switches it off");
    }
    if (!settings.has("mail_host") && !settings.has("wrapper")) {
      for (String key : List.of("mail_host", "wrapper", "pipe")) {
        if (settings.statement(key) != null && !settings.has(key)) {
          settings.warn(key, key + " is empty, so mail goes directly to each recipient's domain");
        }
      }
    }
    return new FileRoute.Delivery(smtp, null, dkim, limits);
  }

  private static @Nullable DkimSettings dkim(Settings settings) {
    String domain = settings.domain("dkim_domain");
    String selector = settings.domain("dkim_selector");
    Path keyFile = CredentialFiles.dkimKey(settings, "dkim_key_file");
    if (domain != null && selector != null && keyFile != null) {
      return new DkimSettings(domain, selector, keyFile);
    }
    List<String> missing = new ArrayList<>();
    String given = null;
    for (String key : List.of("dkim_domain", "dkim_selector", "dkim_key_file")) {
      if (!settings.has(key)) {
        missing.add(key);
      } else if (given == null) {
        given = key;
      }
    }
    if (given != null && !missing.isEmpty()) {
      settings.error(given, "signing also needs " + String.join(" and ", missing));
    }
    return null;
  }

  private static Limits limits(Settings settings) {
    return new Limits(
        settings.count("max_connections", Limits.DEFAULT.maxConnections()),
        settings.count("max_messages_per_connection", Integer.MAX_VALUE),
        settings.count("max_recipients", Integer.MAX_VALUE),
        settings.count("max_in_flight", Limits.DEFAULT.maxInFlight()),
        rate(settings));
  }

  private static @Nullable Rate rate(Settings settings) {
    if (!settings.has("rate_limit")) {
      return null;
    }
    String[] halves = settings.word("rate_limit", "").split("/", -1);
    if (halves.length == 2 && !halves[1].isBlank()) {
      String span = halves[1].strip();
      String amount = halves[0].strip();
      String number = amount.replaceFirst(" *(recipient|mail|message)s?$", "");
      int count = Settings.positive(number);
      Duration per = Durations.parse(Character.isDigit(span.charAt(0)) ? span : "1" + span);
      if (count > 0 && per != null && !per.isZero()) {
        return new Rate(count, per, amount.contains("recipient"));
      }
    }
    settings.invalid(
        "rate_limit",
        "a number of mails per s, min, h or d, such as \"30/min\", or of recipients, such as \"200 recipients/d\"");
    return null;
  }
}
