package org.masqroute.internal.smtp.connect;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.xbill.DNS.AAAARecord;
import org.xbill.DNS.ARecord;
import org.xbill.DNS.Lookup;
import org.xbill.DNS.MXRecord;
import org.xbill.DNS.Name;
import org.xbill.DNS.Record;
import org.xbill.DNS.Resolver;
import org.xbill.DNS.TextParseException;
import org.xbill.DNS.Type;

/** The questions that delivery puts to the DNS. "Could not tell" is never given as "no". */
public final class Dns {
  /**
   * What a name server said.
   *
   * @param exists false if the name does not exist at all
   * @param failure why there is no answer for now, if so
   */
  record Answer<T>(List<T> records, boolean exists, @Nullable String failure) {}

  /** An MX record. A null MX has the empty name. */
  record Exchanger(String name, int preference) {}

  private final Consumer<Lookup> nameServers;

  /** Asks the name servers of James or of the machine. */
  Dns() {
    this(NameServers.OF_THIS_MACHINE);
  }

  Dns(NameServers servers) {
    this.nameServers = servers::applyTo;
  }

  /** Asks one resolver, and caches nothing. */
  public Dns(Resolver resolver) {
    this.nameServers =
        lookup -> {
          lookup.setResolver(resolver);
          lookup.setCache(null);
        };
  }

  /** The MX hosts, best first and ties at random. */
  Answer<Exchanger> exchangers(String domain) {
    Answer<Record> answer = ask(domain, Type.MX);
    List<Exchanger> hosts = new ArrayList<>();
    for (Record record : answer.records()) {
      MXRecord mx = (MXRecord) record;
      hosts.add(
          new Exchanger(
              mx.getTarget().equals(Name.root) ? "" : mx.getTarget().toString(true),
              mx.getPriority()));
    }
    Collections.shuffle(hosts);
    hosts.sort(Comparator.comparingInt(Exchanger::preference));
    return new Answer<>(hosts, answer.exists(), answer.failure());
  }

  /** IPv4 and IPv6 addresses by turns, so that a dead family cannot use up the attempts. */
  Answer<InetAddress> addresses(String host) {
    Answer<Record> four = ask(host, Type.A);
    Answer<Record> six = four.exists() ? ask(host, Type.AAAA) : four;
    List<InetAddress> addresses = new ArrayList<>();
    for (int i = 0; i < Math.max(four.records().size(), six.records().size()); i++) {
      if (i < four.records().size()) {
        addresses.add(((ARecord) four.records().get(i)).getAddress());
      }
      if (i < six.records().size()) {
        addresses.add(((AAAARecord) six.records().get(i)).getAddress());
      }
    }
    return new Answer<>(
        addresses, four.exists(), four.failure() == null ? six.failure() : four.failure());
  }

  private Answer<Record> ask(String name, int type) {
    Lookup lookup;
    try {
      // Absolute, so that no search domain can make it another host.
      lookup = new Lookup(Name.fromString(name, Name.root), type);
    } catch (TextParseException e) {
      return new Answer<>(List.of(), false, null);
    }
    nameServers.accept(lookup);
    Record[] records = lookup.run();
    return switch (lookup.getResult()) {
      case Lookup.SUCCESSFUL -> new Answer<>(List.of(records), true, null);
      case Lookup.TYPE_NOT_FOUND -> new Answer<>(List.of(), true, null);
      case Lookup.HOST_NOT_FOUND -> new Answer<>(List.of(), false, null);
      default ->
          new Answer<>(List.of(), true, Type.string(type) + " lookup: " + lookup.getErrorString());
    };
  }
}
