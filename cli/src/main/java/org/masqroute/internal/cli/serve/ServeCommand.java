package org.masqroute.internal.cli.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.server.DataFolder;
import org.masqroute.internal.server.ListenAddresses;
import org.masqroute.internal.server.Server;
import org.masqroute.internal.server.ServerLog;
import org.masqroute.internal.server.ServerSettings;
import org.masqroute.internal.server.Signals;
import org.masqroute.internal.server.StartFailure;
import org.masqroute.internal.server.StoreSettings;
import org.masqroute.internal.server.demo.Demo;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs a server until it is told to stop. */
@Command(
    customSynopsis = {
      "masqroute serve [--conf FILE | --route FILE...] [OPTION...]",
      "       masqroute serve --demo"
    },
    description =
        "Runs Apache James: takes mail by SMTP, keeps it in a durable queue, and sends it as the"
            + " route files say. SIGHUP reloads them; SIGTERM stops it cleanly.",
    footer = {
      "",
      "Examples:",
      "  masqroute serve --demo",
      "  masqroute serve --route work.route --route home.route",
      "  masqroute serve --conf masqmail.conf --listen 0.0.0.0:25 --allow 10.0.0.0/8"
    })
final class ServeCommand extends BaseCommand {
  private static final Pattern SIZE = Pattern.compile("(?i)([0-9]{1,10}) *(?:([KMG])I?)?B?");

  @Mixin private RouteOptions routes;

  @Option(names = "--demo", description = "Use sample routes and two throwaway smarthosts.")
  private boolean demo;

  @Mixin private ListenerOptions listeners;

  @Option(
      names = "--admin",
      paramLabel = "HOST:PORT",
      description = "Where to take admin calls. Default: a free port on 127.0.0.1.")
  private String admin = "127.0.0.1:0";

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The data folder. Default: ~/.local/state/masqroute, by XDG_STATE_HOME.")
  private @Nullable Path data;

  @Option(
      names = "--spool",
      paramLabel = "DIR",
      description =
          "Where every local user's sendmail finds this server, and leaves mail while it is down.")
  private @Nullable Path spool;

  @Option(
      names = "--max-message-size",
      paramLabel = "SIZE",
      description = "In bytes, or with K, M or G. Default: 100M.")
  private String maxMessageSize = "100M";

  @Option(
      names = "--delay-time",
      paramLabel = "LIST",
      description = "The waits between attempts, such as \"3*1 minute, 1 hour\".")
  private @Nullable String delayTime;

  @Option(
      names = "--max-retries",
      paramLabel = "COUNT",
      description = "Give a mail up after so many retries.")
  private @Nullable Integer maxRetries;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      description =
          "How long a far end or a pipe may stall, such as 30s; 0 is no limit. Default: 3m.")
  private @Nullable Duration timeout;

  @Option(
      names = "--james-conf",
      paramLabel = "DIR",
      description =
          "James's own files, such as mailetcontainer.xml, in place of the built-in ones.")
  private @Nullable Path jamesConf;

  @Option(
      names = "--history",
      paramLabel = "TIME",
      description = "How long trace remembers a mail, such as 30d, or none. Default: 7d.")
  private @Nullable String history;

  @Option(
      names = "--history-limit",
      paramLabel = "SIZE",
      description = "The most that this history may take, with M or G. Default: 256M.")
  private @Nullable String historyLimit;

  @Mixin private StoreOptions store;

  @Override
  public Integer call() throws CommandFailure, ConfigException, IOException, InterruptedException {
    if (demo && (routes.given() || store.given() || spool != null)) {
      throw usage("--demo brings its own routes and its own queue");
    }
    if (demo && data != null && Files.exists(data.resolve("format"))) {
      throw usage("--demo throws its mail away, and " + data + " holds a queue; name a new folder");
    }
    ServerLog.start(jamesConf, !demo);
    if (!demo) {
      ServerSettings settings =
          settings(
              routes.source(),
              Objects.requireNonNullElseGet(data, DataFolder::defaultPath),
              storeSettings());
      serve(settings, server -> {});
      return ExitStatus.OK;
    }
    try (Demo sample = Demo.prepare(out())) {
      ServerSettings settings =
          settings(sample.routes(), data != null ? data : sample.data(), StoreSettings.SQLITE);

      serve(
          settings,
          server -> sample.sendSamples(server.smtpAddress(), server.adminUrl(), settings.data()));
    }
    return ExitStatus.OK;
  }

  private static void serve(ServerSettings settings, Consumer<Server> whenUp)
      throws CommandFailure, ConfigException, InterruptedException {
    // From the first moment on, so that no signal finds the JVM's own handler.
    CountDownLatch stop = new CountDownLatch(1);
    CompletableFuture<Server> up = new CompletableFuture<>();
    Signals.on("TERM", stop::countDown);
    Signals.on("INT", stop::countDown);
    Signals.on("HUP", () -> up.thenAccept(Server::reload));
    String hostName = RouteLoader.load(settings.routes()).hostName();
    try (Server server = Server.start(settings, hostName)) {
      up.complete(server);
      whenUp.accept(server);
      stop.await();
    } catch (StartFailure e) {
      throw new CommandFailure(
          e.isConfiguration() ? ExitStatus.CONFIG : ExitStatus.TRY_LATER,
          String.valueOf(e.getMessage()));
    }
  }

  private ServerSettings settings(RouteSource source, Path folder, StoreSettings where)
      throws CommandFailure {
    Map<String, String> delivery = new HashMap<>();
    if (delayTime != null) {
      delivery.put("delayTime", delayTime);
    }
    if (history != null) {
      delivery.put("history", history);
    }
    if (historyLimit != null) {
      delivery.put("historyLimit", historyLimit);
    }
    if (maxRetries != null) {
      if (maxRetries < 0) {
        throw usage("--max-retries cannot be negative");
      }
      delivery.put("maxRetries", maxRetries.toString());
    }
    if (timeout != null) {
      delivery.put("timeout", Long.toString(timeout.toMillis()));
    }
    return new ServerSettings(
        source,
        listeners.settings(demo),
        parse("--admin", admin, ListenAddresses::parse),
        folder,
        spool,
        // James counts a message's bytes in an int.
        parse(
            "--max-message-size",
            maxMessageSize,
            text -> bytes(text, Integer.MAX_VALUE, "a size below 2G, such as 25M")),
        delivery,
        jamesConf,
        where);
  }

  private StoreSettings storeSettings() {
    try {
      return store.settings();
    } catch (IllegalArgumentException e) {
      throw usage(String.valueOf(e.getMessage()));
    }
  }

  static long bytes(String text, long most, String expected) {
    Matcher size = SIZE.matcher(text.strip());
    if (size.matches()) {
      String unit = Objects.requireNonNullElse(size.group(2), "B").toUpperCase(Locale.ROOT);
      double bytes = Long.parseLong(size.group(1)) * Math.pow(1024, "BKMG".indexOf(unit));

      if (bytes >= 1 && bytes <= most) {
        return (long) bytes;
      }
    }
    throw new IllegalArgumentException("\"" + text + "\" is not " + expected);
  }
}
