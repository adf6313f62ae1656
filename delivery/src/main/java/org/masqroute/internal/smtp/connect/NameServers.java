package org.masqroute.internal.smtp.connect;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.xbill.DNS.Cache;
import org.xbill.DNS.ExtendedResolver;
import org.xbill.DNS.Lookup;
import org.xbill.DNS.Resolver;
import org.xbill.DNS.ResolverConfig;
import org.xbill.DNS.SimpleResolver;
import org.xbill.DNS.config.ResolvConfResolverConfigProvider;

/**
 * Follows /etc/resolv.conf, which changes when a laptop changes networks. James and dnsjava read it
 * only once, at their start. Name servers that an operator has named, in James's dnsservice.xml or
 * in the property {@code dns.server}, are left alone.
 */
final class NameServers {
  static final NameServers OF_THIS_MACHINE =
      new NameServers(Path.of("/etc/resolv.conf"), SimpleResolver.DEFAULT_PORT);

  private final Path file;
  private final int port;
  private Set<InetAddress> current = Set.of();
  private @Nullable Resolver resolver;
  private @Nullable Cache cache;

  NameServers(Path file, int port) {
    this.file = file;
    this.port = port;
  }

  /** Points the lookup at the servers that the file names now, unless it would ask those anyway. */
  synchronized void applyTo(Lookup lookup) {
    if (haveChanged()) {
      lookup.setResolver(resolver);
      lookup.setCache(cache);
    }
  }

  /** Reads the file. True if its servers take the place of those that were found at the start. */
  synchronized boolean haveChanged() {
    Set<InetAddress> usual = addressesOf(Lookup.getDefaultResolver());
    if (System.getProperty("dns.server") != null || !isDiscovered(usual)) {
      return false;
    }
    List<InetAddress> named = read();
    if (named.isEmpty() || usual.equals(Set.copyOf(named))) {
      return false;
    }
    if (!current.equals(Set.copyOf(named))) {
      current = Set.copyOf(named);
      resolver =
          new ExtendedResolver(
              named.stream()
                  .<Resolver>map(
                      address -> new SimpleResolver(new InetSocketAddress(address, port)))
                  .toList());
      cache = new Cache(); // What the last network said need not hold in this one.
    }
    return true;
  }

  /** True if these are the servers that dnsjava found by itself at the start. */
  private static boolean isDiscovered(Set<InetAddress> servers) {
    return servers.equals(
        ResolverConfig.getCurrentConfig().servers().stream()
            .map(InetSocketAddress::getAddress)
            .collect(Collectors.toSet()));
  }

  private static Set<InetAddress> addressesOf(Resolver resolver) {
    return Stream.of(
            resolver instanceof ExtendedResolver several
                ? several.getResolvers()
                : new Resolver[] {resolver})
        .flatMap(
            one ->
                one instanceof SimpleResolver simple
                    ? Stream.of(simple.getAddress().getAddress())
                    : Stream.empty())
        .collect(Collectors.toSet());
  }

  private List<InetAddress> read() {
    try (InputStream in = Files.newInputStream(file)) {
      return new ResolvConf(in)
          .servers().stream()
              .filter(server -> !server.isUnresolved())
              .map(InetSocketAddress::getAddress)
              .toList();
    } catch (IOException e) {
      return List.of();
    }
  }

  /** Opens dnsjava's parser to a file of our choice. */
  private static final class ResolvConf extends ResolvConfResolverConfigProvider {
    ResolvConf(InputStream in) throws IOException {
      parseResolvConf(in);
    }
  }
}
