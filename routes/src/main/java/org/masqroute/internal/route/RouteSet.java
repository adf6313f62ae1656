package org.masqroute.internal.route;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.alias.Aliases;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.config.pattern.MatchedEntry;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.ConfSettings;
import org.masqroute.internal.route.settings.LocalSettings;
import org.masqroute.internal.route.settings.OnlineSettings;
import org.masqroute.internal.route.settings.PipeSettings;

/** A configuration as it was loaded: the routes, and the order in which a recipient meets them. */
public final class RouteSet {
  /** The orders of routes. Each list in {@code online} begins with the permanent ones. */
  public record RouteOrders(
      List<Route> all,
      List<Route> permanent,
      Map<String, List<Route>> online,
      List<Route> localNet) {}

  /** A route, and its position in the order in which a recipient meets the routes. */
  public record Ranked(Route route, int rank) {}

  private final ConfSettings conf;
  private final RouteOrders orders;
  private final Findings findings;
  private final Set<Path> files;
  private final Fingerprint fingerprint;
  private final Map<List<Route>, RouteIndex> indexes =
      Collections.synchronizedMap(new IdentityHashMap<>());
  private boolean orderChecked;

  public RouteSet(ConfSettings conf, RouteOrders orders, ConfigFiles files) {
    this.conf = conf;
    this.orders = orders;
    this.findings = files.findings();
    this.files = Collections.unmodifiableSet(new LinkedHashSet<>(files.states().keySet()));
    this.fingerprint = new Fingerprint(conf.hostSettingsContent() + files.contentSince(0));
  }

  public String hostName() {
    return conf.hostSettings().hostName();
  }

  /** True if the domain is missing or in {@code local_hosts}: such mail takes no route. */
  public boolean isLocal(Address address) {
    return conf.hostSettings().isLocal(address);
  }

  /** Every route once: permanent ones, those of the connections, those of {@code local_nets}. */
  public List<Route> all() {
    return orders.all();
  }

  /**
   * The routes to offer the recipient to, in order, their conditions not yet applied.
   *
   * @param connection null while offline
   */
  public List<Route> routesFor(Address recipient, @Nullable String connection) {
    if (isLocal(recipient)) {
      return List.of();
    } else if (!conf.localNets().isEmpty()
        && conf.localNets().matches(new NormalizedAddress(recipient))) {
      return orders.localNet();
    }
    return connection == null
        ? orders.permanent()
        : orders.online().getOrDefault(connection, orders.permanent());
  }

  /** Those of {@link #routesFor} that are worth asking: the others surely refuse the recipient. */
  public List<Ranked> routesThatMayTake(Address recipient, @Nullable String connection) {
    List<Route> order = routesFor(recipient, connection);
    return order.isEmpty()
        ? List.of()
        : indexes.computeIfAbsent(order, RouteIndex::new).routesThatMayTake(recipient);
  }

  /** Why {@link #routesFor} leaves that route out for that recipient. */
  public String whyNotOffered(Route route, Address recipient) {
    NormalizedAddress address = new NormalizedAddress(recipient);
    MatchedEntry local = conf.hostSettings().localHosts().firstMatch(address);
    MatchedEntry localNet = conf.localNets().firstMatch(address);
    if (local != null) {
      return describe("local_hosts", local, recipient) + ", and local mail takes no route";
    } else if (localNet != null) {
      return describe("local_nets", localNet, recipient)
          + ", which takes only the local_net_route files";
    }
    List<String> names = new ArrayList<>();
    orders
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

  private static String describe(String key, MatchedEntry matched, Address recipient) {
    return (matched.location().line() == 0 ? "" : matched.location() + ": ")
        + key
        + " "
        + Text.quoted(matched.pattern())
        + " matches "
        + recipient.domain();
  }

  /** The names of the links that have {@code query_routes}. */
  public Set<String> connectionNames() {
    return Collections.unmodifiableSet(orders.online().keySet());
  }

  /** Warnings about what the files may say, but probably do not mean. */
  public synchronized List<Problem> warnings() {
    if (!orderChecked) {
      orderChecked = true;
      RouteOrderCheck.run(orders, conf.hostSettings().localHosts(), findings);
    }
    return findings.warnings();
  }

  /** Changes with the content of any file that was read or named, key and secret files too. */
  public String fingerprint() {
    return fingerprint.value();
  }

  public OnlineSettings online() {
    return conf.online();
  }

  /** Ascending, counted from receipt. */
  public List<Duration> warnIntervals() {
    return conf.warnIntervals();
  }

  /** Empty if masqmail.conf does not set it. */
  public Optional<Duration> maxDeferTime() {
    return Optional.ofNullable(conf.maxDeferTime());
  }

  public @Nullable PipeSettings mda() {
    return conf.local().mda();
  }

  public LocalSettings local() {
    return conf.local();
  }

  public Aliases aliases() {
    return conf.local().aliases();
  }

  /** The postmaster, in a local domain if there is one that this host is known by. */
  public Address postmaster() {
    Address usual = new Address("postmaster", hostName());
    return isLocal(usual) ? usual : new Address("postmaster", "localhost");
  }

  /** Where the aliases send the postmaster's mail; empty if they lead nowhere. */
  public List<AliasTarget> postmasterTargets() {
    return aliases().expand(postmaster()).stream().filter(target -> !target.isDeadEnd()).toList();
  }

  /** The files and folders that were read or named. */
  public Set<Path> files() {
    return files;
  }

  /** The configuration as it was understood, in the files' own syntax, with secrets masked. */
  public String dump() {
    return new ConfigDump().of(conf, orders);
  }
}
