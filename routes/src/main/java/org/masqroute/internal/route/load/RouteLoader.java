package org.masqroute.internal.route.load;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.pattern.ListReader;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.settings.HostPort;
import org.masqroute.internal.route.settings.SmtpSettings;

/** Loads a whole configuration, or none of it: a faulty file is never skipped. */
public final class RouteLoader {
  /** A route file, and the statement that names it, if one does. */
  private record Named(Path path, @Nullable Location at) {
    Path identity() {
      try {
        // The folder's real path, but the file's own name: that is the route's name.
        Path folder = path.toAbsolutePath().getParent();
        return folder == null ? path : folder.toRealPath().resolve(path.getFileName());
      } catch (IOException e) {
        return path.toAbsolutePath();
      }
    }
  }

  private final RouteSource source;
  private final ConfigFiles files;
  private final Findings findings;
  private final ConfReader conf;
  private final RouteReader reader;
  private final Map<String, Set<Path>> filesByName = new HashMap<>();
  private final Map<Path, Route> routes = new LinkedHashMap<>();

  private RouteLoader(RouteSource source, ConfigFiles files) {
    this.source = source;
    this.files = files;
    this.findings = files.findings();
    ListReader lists = new ListReader(files);
    this.conf = new ConfReader(source, files, lists);
    this.reader = new RouteReader(files, lists, conf.hostSettings, conf.hostSettingsContent);
  }

  /** Throws ConfigException with every error in every file. */
  public static RouteSet load(RouteSource source) throws ConfigException {
    return load(source, new ConfigFiles());
  }

  /** The same; afterwards {@code files} knows what was read, whether or not the load failed. */
  public static RouteSet load(RouteSource source, ConfigFiles files) throws ConfigException {
    try {
      return new RouteLoader(source, files).load();
    } catch (OutOfMemoryError e) {
      // One large array did not fit. What was built is garbage now, so the JVM can go on.
      throw new ConfigException(
          List.of(new Problem(locationOf(source), ListReader.heapTooSmall())));
    }
  }

  private static Location locationOf(RouteSource source) {
    Path first =
        source.conf() != null
            ? source.conf()
            : source.routes().isEmpty() ? null : source.routes().get(0);
    return new Location(first == null ? "routes" : first.toString(), 0);
  }

  private RouteSet load() throws ConfigException {
    List<Named> permanentFiles = new ArrayList<>();
    for (Path path : source.routes()) {
      expand(new Named(path, null), permanentFiles);
    }
    permanentFiles.addAll(named(conf.permanentRoutes));
    Map<String, List<Named>> onlineFiles = new LinkedHashMap<>();
    for (Map.Entry<String, List<ListItem>> connection : conf.connections.entrySet()) {
      onlineFiles.put(connection.getKey(), named(connection.getValue()));
    }
    List<Named> localNetFiles = named(conf.localNetRoutes);

    List<Route> permanent = walk(List.of(), permanentFiles);
    Map<String, List<Route>> online = new LinkedHashMap<>();
    for (Map.Entry<String, List<Named>> connection : onlineFiles.entrySet()) {
      online.put(connection.getKey(), walk(permanent, connection.getValue()));
    }
    Set<Route> all = new LinkedHashSet<>(routes.values());
    List<Route> localNet = localNetWalk(localNetFiles);
    all.addAll(localNet);

    if (all.isEmpty() && !findings.hasErrors()) {
      if (source.conf() == null) {
        findings.error(locationOf(source), "no *.route or *.table file was found");
      } else {
        findings.warn(
            locationOf(source),
            "no routes are named, so only local mail is delivered; set permanent_routes");
      }
    }
    if (findings.hasErrors()) {
      throw new ConfigException(findings.errors(), findings.warnings());
    }
    return new RouteSet(
        conf.settings(),
        new RouteSet.RouteOrders(List.copyOf(all), permanent, online, localNet),
        files);
  }

  private List<Named> named(List<ListItem> items) {
    List<Named> found = new ArrayList<>();
    for (ListItem item : items) {
      Path path = Settings.resolve(Objects.requireNonNull(source.conf()), item, findings);
      if (path != null) {
        expand(new Named(path, item.location()), found);
      }
    }
    return found;
  }

  private void expand(Named named, List<Named> into) {
    boolean folder = Files.isDirectory(named.path());
    List<Path> paths = folder ? files.routesIn(named.path(), named.at()) : List.of(named.path());
    if (paths.isEmpty() && (source.conf() != null || source.routes().size() > 1)) {
      findings.warn(
          new Location(named.path().toString(), 0), "the folder holds no *.route or *.table file");
    }
    for (Path path : paths) {
      Named file = new Named(path, folder ? null : named.at());
      into.add(file);
      filesByName
          .computeIfAbsent(String.valueOf(path.getFileName()), name -> new HashSet<>())
          .add(file.identity());
    }
  }

  private String nameOf(Named file) {
    String name = String.valueOf(file.path().getFileName());
    return filesByName.getOrDefault(name, Set.of()).size() > 1 ? file.path().toString() : name;
  }

  private List<Route> walk(List<Route> first, List<Named> named) {
    Set<Route> walk = new LinkedHashSet<>(first);
    for (Named file : named) {
      Route route =
          routes.computeIfAbsent(
              file.identity(), path -> reader.read(nameOf(file), file.path(), file.at(), false));
      if (route != null) {
        walk.add(route);
      }
    }
    return List.copyOf(walk);
  }

  private List<Route> localNetWalk(List<Named> named) {
    if (conf.localNetRoutes.isEmpty() && !conf.localNets.isEmpty()) {
      return List.of(reader.directToLocalNet(locationOf(source)));
    }
    Map<Path, Route> walk = new LinkedHashMap<>();
    for (Named file : named) {
      Route shared = routes.get(file.identity());
      // Here resolve_list has another default, so a file that serves both ways may be two routes.
      String name = shared == null ? nameOf(file) : nameOf(file) + " (local_nets)";
      Route own = reader.read(name, file.path(), file.at(), true);
      if (own != null) {
        walk.putIfAbsent(
            file.identity(), shared != null && looksUpAlike(shared, own) ? shared : own);
      }
    }
    return List.copyOf(walk.values());
  }

  private static boolean looksUpAlike(Route one, Route other) {
    SmtpSettings first = one.smtp();
    SmtpSettings second = other.smtp();
    return first == null
        || second == null
        || first.wrapper() != null
        || (first.host() != null && new HostPort(first.host(), 0).isNumeric())
        || first.resolveList().equals(second.resolveList());
  }
}
