package org.masqroute.internal.route;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.config.pattern.Candidate;
import org.masqroute.internal.config.pattern.Hit;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** A configuration as it was loaded: the routes, and the order in which a recipient meets them. */
public final class RouteSet {
  /** The orders of routes. Each list in {@code online} begins with the permanent ones. */
  record Walks(
      List<Route> all,
      List<Route> permanent,
      Map<String, List<Route>> online,
      List<Route> localNet) {}

  private final Conf conf;
  private final Walks walks;
  private final Findings findings;
  private final Set<Path> files;
  private final Fingerprint fingerprint;
  private boolean orderChecked;

  RouteSet(Conf conf, Walks walks, ConfigFiles files) {
    this.conf = conf;
    this.walks = walks;
    this.findings = files.findings();
    this.files = Collections.unmodifiableSet(new LinkedHashSet<>(files.states().keySet()));
    this.fingerprint = new Fingerprint(conf.siteContent + files.contentSince(0));
  }

  public String hostName() {
    return conf.site.hostName();
  }

  /** True if the domain is missing or in {@code local_hosts}: such mail takes no route. */
  public boolean isLocal(Address address) {
    return conf.site.isLocal(address);
  }

  /** Every route once: permanent ones, those of the connections, those of {@code local_nets}. */
  public List<Route> all() {
    return walks.all();
  }

  /**
   * The routes to offer the recipient to, in order, their conditions not yet applied.
   *
   * @param connection null while offline
   */
  public List<Route> routesFor(Address recipient, @Nullable String connection) {
    if (isLocal(recipient)) {
      return List.of();
    } else if (!conf.localNets.isEmpty() && conf.localNets.matches(new Candidate(recipient))) {
      return walks.localNet();
    }
    return connection == null
        ? walks.permanent()
        : walks.online().getOrDefault(connection, walks.permanent());
  }

  /** Why {@link #routesFor} leaves that route out for that recipient. */
  public String whyNotOffered(Route route, Address recipient) {
    Candidate address = new Candidate(recipient);
    Hit local = conf.site.localHosts().firstMatch(address);
    Hit localNet = conf.localNets.firstMatch(address);
    if (local != null) {
      return describe("local_hosts", local, recipient) + ", and local mail takes no route";
    } else if (localNet != null) {
      return describe("local_nets", localNet, recipient)
          + ", which takes only the local_net_route files";
    }
    List<String> names = new ArrayList<>();
    walks
        .online()
        .forEach(
            (name, walk) -> {
              if (walk.contains(route)) {
                names.add(name);
              }
            });
    return names.isEmpty()
        ? "only for recipients in local_nets"
        : "only while the connection is " + String.join(" or ", names);
  }

  private static String describe(String key, Hit hit, Address recipient) {
    return (hit.place().line() == 0 ? "" : hit.place() + ": ")
        + key
        + " "
        + Text.quoted(hit.pattern())
        + " matches "
        + recipient.domain();
  }

  /** The names that have {@code query_routes}. */
  public Set<String> connectionNames() {
    return Collections.unmodifiableSet(walks.online().keySet());
  }

  /** What is legal and probably wrong. */
  public synchronized List<Problem> warnings() {
    if (!orderChecked) {
      orderChecked = true;
      OrderCheck.run(walks, conf.site.localHosts(), findings);
    }
    return findings.warnings();
  }

  /** Changes with the content of any file that was read or named, key and secret files too. */
  public String fingerprint() {
    return fingerprint.value();
  }

  public OnlineSettings online() {
    return conf.online;
  }

  /** Ascending, counted from receipt. */
  public List<Duration> warnIntervals() {
    return conf.warnIntervals;
  }

  /** Empty if masqmail.conf does not set it. */
  public Optional<Duration> maxDeferTime() {
    return Optional.ofNullable(conf.maxDeferTime);
  }

  public @Nullable PipeSettings mda() {
    return conf.mda;
  }

  /** The files and folders that were read or named. */
  public Set<Path> files() {
    return files;
  }

  /** The configuration as it was understood, in the files' own syntax, with secrets masked. */
  public String dump() {
    return new Dump().of(conf, walks);
  }
}
