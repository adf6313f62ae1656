package org.masqroute.internal.route.load;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Durations;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Spelling;
import org.masqroute.internal.config.Statement;
import org.masqroute.internal.config.pattern.ListKind;
import org.masqroute.internal.config.pattern.ListReader;
import org.masqroute.internal.config.pattern.ListUse;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.rewrite.RewritingReader;
import org.masqroute.internal.route.settings.ConfSettings;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.HostSettings;
import org.masqroute.internal.route.settings.LocalSettings;
import org.masqroute.internal.route.settings.OnlineSettings;
import org.masqroute.internal.route.settings.PipeSettings;

/** Reads masqmail.conf. Without such a file, each setting has its default. */
public final class ConfReader {
  private static final List<String> CONNECTION_KEYS =
      List.of("query_routes.", "online_routes.", "connect_route.");
  public static final Set<String> KEYS =
      Set.of(
          "host_name",
          "local_hosts",
          "permanent_routes",
          "query_routes.",
          "online_routes.",
          "connect_route.",
          "online_query",
          "online_detect",
          "online_file",
          "online_pipe",
          "local_nets",
          "local_net_route",
          "remote_port",
          "warn_intervals",
          "max_defer_time",
          "mda",
          "mda_fromline",
          "mda_fromhack",
          "alias_file",
          "mbox_default",
          "mda_users",
          "mbox_users",
          "maildir_users",
          "pipe_fromline",
          "pipe_fromhack",
          "dialect");
  private static final List<Duration> WARN_INTERVALS =
      List.of(
          Duration.ofHours(1),
          Duration.ofHours(4),
          Duration.ofHours(8),
          Duration.ofDays(1),
          Duration.ofDays(2),
          Duration.ofDays(3));

  final HostSettings hostSettings;
  List<ListItem> permanentRoutes = List.of();
  final Map<String, List<ListItem>> connections = new LinkedHashMap<>();
  PatternList localNets = PatternList.EMPTY;
  List<ListItem> localNetRoutes = List.of();
  OnlineSettings online = OnlineSettings.NONE;
  List<Duration> warnIntervals = WARN_INTERVALS;
  @Nullable Duration maxDeferTime;
  private @Nullable PipeSettings mda;
  private final LocalSettings local;

  /** Differs whenever {@link #hostSettings} does. */
  final String hostSettingsContent;

  ConfReader(RouteSource source, ConfigFiles files, ListReader lists) {
    Path path = source.conf();
    Settings settings =
        path == null ? null : Settings.read(files, path, ConfigFiles.Kind.CONF, null, KEYS);
    int mark = files.mark();
    String hostName = hostName(settings, source.hostName());
    PatternList localHosts = localHosts(settings, source.localHosts(), hostName, lists);
    String heloName =
        settings != null && settings.has("host_name")
            ? hostName
            : MachineName.forHello(hostName, MachineName.get(), Path.of("/etc/hosts"));
    hostSettings =
        new HostSettings(
            hostName,
            heloName,
            localHosts,
            source.dialect(),
            settings == null ? 25 : settings.port("remote_port", 25));
    hostSettingsContent =
        hostName
            + "\n"
            + heloName
            + "\n"
            + localHosts.items()
            + source.dialect()
            + hostSettings.port()
            + "\n"
            + files.contentSince(mark);
    if (settings != null) {
      readRouteLists(settings, lists);
      readCommands(settings, source.dialect());
      readTimes(settings);
      IgnoredKeys.warn(settings);
    }
    local = LocalReader.read(settings, source.aliases(), mda, hostSettings, files);
  }

  ConfSettings settings() {
    return new ConfSettings(
        hostSettings, hostSettingsContent, localNets, online, warnIntervals, maxDeferTime, local);
  }

  static boolean isKey(String key) {
    return KEYS.contains(stem(key));
  }

  private static String stem(String key) {
    return key.contains(".") ? key.substring(0, key.indexOf('.') + 1) : key;
  }

  private static String hostName(@Nullable Settings settings, @Nullable String fallback) {
    String name = settings == null ? null : settings.text("host_name");
    if (settings != null && name != null) {
      Path file = Settings.isPath(name) ? settings.file("host_name") : null;
      String text =
          file == null
              ? name
              : settings
                  .files()
                  .text(file, ConfigFiles.Kind.HOST_NAME, settings.location("host_name"));
      if (text != null) {
        name =
            text.lines()
                .map(String::strip)
                .filter(line -> !line.isEmpty() && !line.startsWith("#"))
                .findFirst()
                .orElse("");
        if (Address.isDomain(name)) {
          return name;
        }
        settings.invalid("host_name", "a domain name, or a file that holds one");
      }
    }
    return fallback != null ? fallback : MachineName.get();
  }

  private static PatternList localHosts(
      @Nullable Settings settings,
      @Nullable List<String> override,
      String hostName,
      ListReader lists) {
    if (override == null && settings != null && settings.statement("local_hosts") != null) {
      return lists.list(
          settings.path(), settings.items("local_hosts"), ListKind.DOMAINS, ListUse.OTHER);
    }
    Set<String> names = new LinkedHashSet<>();
    if (override != null) {
      names.addAll(override);
    } else if (hostName.startsWith("[")) {
      Collections.addAll(names, "localhost", "\\" + hostName);
    } else {
      Collections.addAll(names, "localhost", hostName, hostName.split("\\.", 2)[0]);
    }
    List<ListItem> items = new ArrayList<>();
    for (String name : names) {
      if (!name.isBlank()) {
        items.add(
            new ListItem(
                name.strip(), new Location(override == null ? "local_hosts" : "localHosts", 0)));
      }
    }
    return lists.list(Path.of("local_hosts"), items, ListKind.DOMAINS, ListUse.OTHER);
  }

  private void readRouteLists(Settings settings, ListReader lists) {
    Findings findings = settings.files().findings();
    permanentRoutes = settings.items("permanent_routes");
    localNets =
        lists.list(settings.path(), settings.items("local_nets"), ListKind.DOMAINS, ListUse.OTHER);
    localNetRoutes = settings.items("local_net_route");
    if (localNets.isEmpty() && !localNetRoutes.isEmpty()) {
      settings.warn("local_net_route", "no mail can reach these routes: local_nets is empty");
    }
    for (Statement statement : settings.statements()) {
      String key = statement.key();
      String stem = stem(key);
      if (CONNECTION_KEYS.contains(key) || CONNECTION_KEYS.contains(key + ".")) {
        findings.error(
            statement.location(), "the key needs a connection name, as in query_routes.home");
      } else if (CONNECTION_KEYS.contains(stem)) {
        connections.put(key.substring(stem.length()), statement.items());
      } else if (!isKey(key)) {
        // Other keys are masqmail's own business, unless they look like a slip.
        String meant = Spelling.closest(stem, KEYS, stem.length() > 8 ? 2 : 0);
        if (meant != null) {
          findings.warn(
              statement.location(),
              "the key "
                  + Text.quoted(key)
                  + " is ignored; did you mean \""
                  + meant
                  + key.substring(stem.length())
                  + "\"?");
        } else if (RouteKeys.ALL.contains(key)) {
          findings.warn(
              statement.location(),
              "the key " + Text.quoted(key) + " is ignored; it belongs in a route file");
        }
      }
      if (isKey(key) && settings.statement(key) != statement) {
        findings.warn(
            statement.location(),
            key
                + " is set again on line "
                + settings.location(key).line()
                + ", and only that value counts");
      }
    }
  }

  private void readCommands(Settings settings, @Nullable Dialect given) {
    Dialect own = RewritingReader.ownDialect(settings);
    CommandReader commands =
        new CommandReader(
            settings.path(),
            own != null ? own : given != null ? given : Dialect.CLASSIC,
            settings.files().findings());
    online = online(settings, commands);
    String command = settings.text("mda");
    boolean fromLine = settings.bool("mda_fromline", false);
    boolean fromHack = settings.bool("mda_fromhack", false);
    if (command != null) {
      mda =
          new PipeSettings(
              commands.pipe(command, settings.location("mda")), fromLine, fromHack, false);
    }
  }

  private OnlineSettings online(Settings settings, CommandReader commands) {
    String detect = settings.word("online_detect", "");
    String key =
        settings.has("online_query") || !detect.equals("pipe") ? "online_query" : "online_pipe";
    String command = settings.text(key);
    if (command != null) {
      return new OnlineSettings(commands.query(command, settings.location(key)), null);
    }
    Path file = settings.file("online_file");
    if (detect.equals("file") && file != null) {
      return new OnlineSettings(null, file.toAbsolutePath());
    }
    String offline = "; the connection counts as offline until \"masqroute online NAME\"";
    switch (detect) {
      case "file", "pipe" ->
          settings.warn(
              "online_detect", "online_detect = " + detect + " needs online_" + detect + offline);
      case "mserver", "argument" ->
          settings.warn(
              "online_detect", "online_detect = " + detect + " is not supported" + offline);
      case "" -> {
        if (!connections.isEmpty()) {
          settings.warn("online_query", "there are query_routes but no online_query" + offline);
        }
      }
      default -> settings.invalid("online_detect", "file or pipe");
    }
    return OnlineSettings.NONE;
  }

  private void readTimes(Settings settings) {
    if (settings.statement("warn_intervals") != null) {
      Set<Duration> spans = new TreeSet<>();
      for (ListItem item : settings.items("warn_intervals")) {
        Duration span = Durations.parse(item.text());
        if (span == null) {
          settings.invalid(
              "warn_intervals",
              "times in s, m, h, d or w, separated by semicolons, such as \"1h;4h;1d\"");
        } else {
          spans.add(span);
        }
      }
      warnIntervals = List.copyOf(spans);
    }
    if (settings.has("max_defer_time")) {
      maxDeferTime = Durations.parse(settings.word("max_defer_time", ""));
      if (maxDeferTime == null) {
        settings.invalid("max_defer_time", "a time in s, m, h, d or w, such as \"4d\"");
      } else if (Settings.positive(settings.word("max_defer_time", "")) > 0
          && maxDeferTime.toMinutes() < 5) {
        settings.warn("max_defer_time", "max_defer_time has no unit, and so counts seconds");
      }
    }
  }
}
