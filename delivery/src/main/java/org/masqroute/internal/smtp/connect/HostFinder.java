package org.masqroute.internal.smtp.connect;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.ResolveMethod;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.smtp.session.ConnectFailure;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.smtp.socket.HostNames;
import org.masqroute.internal.transport.Causes;
import org.masqroute.internal.transport.Verdict;

/**
 * Finds the addresses of one {@code mail_host} or recipient domain, by {@code resolve_list}. They
 * come one at a time, best first, and a host is looked up only when its turn comes.
 */
final class HostFinder {
  /** An address to try, with the name that led to it. */
  record Host(String name, InetAddress address) {}

  private static final int MAX_HOSTS = 10;
  private static final int MAX_EXCHANGERS = 10;
  private static final int MAX_ADDRESSES_OF_A_HOST = 4;

  /** What system resolvers say of a name that is missing for good, and not just for now. */
  private static final Pattern DEFINITE =
      Pattern.compile("not known|No address associated|does not resolve|No such host");

  private final SmtpSettings settings;
  private final NetworkEnvironment network;
  private final LoopCheck loopCheck;
  private final Deque<Dns.Exchanger> exchangers = new ArrayDeque<>();
  private final Deque<Host> found = new ArrayDeque<>();
  private @Nullable Verdict dnsFailure;
  private boolean answeredByDns;
  private boolean knownToDns;
  private int hostsGiven;
  private int bestPreference;

  /** Takes the first way of the list that knows the name. */
  HostFinder(
      String destination,
      SmtpSettings settings,
      NetworkEnvironment network,
      Verdicts verdicts,
      LoopCheck loopCheck)
      throws ConnectFailure {
    this.settings = settings;
    this.network = network;
    this.loopCheck = loopCheck;
    find(destination, verdicts);
    if (settings.host() != null) {
      return; // The operator has named this host, and may mean another route of ours.
    }
    boolean loops = found.isEmpty() ? lookUpNextExchangers() : isThisServerFound();
    if (loops) {
      throw new ConnectFailure(Verdicts.loop(destination));
    }
  }

  private void find(String destination, Verdicts verdicts) throws ConnectFailure {
    InetAddress numeric = HostNames.numeric(destination);
    if (numeric != null) {
      found.add(new Host(numeric.getHostAddress(), numeric));
      return;
    }
    String ascii = HostNames.toAscii(destination);
    if (ascii == null || ascii.isEmpty() || ascii.startsWith("[")) {
      throw new ConnectFailure(verdicts.noAddress(destination));
    }
    String name = ascii.endsWith(".") ? ascii.substring(0, ascii.length() - 1) : ascii;
    // RFC 6761 6.3: no name server is asked about localhost.
    for (ResolveMethod way :
        name.equalsIgnoreCase("localhost")
            ? List.of(ResolveMethod.BYNAME)
            : settings.resolveList()) {
      switch (way) {
        case DNS_MX -> byMx(name);
        case DNS_A -> byAddress(name);
        case BYNAME -> bySystem(name);
      }
      if (!found.isEmpty() || !exchangers.isEmpty()) {
        return;
      }
      if (dnsFailure != null) {
        // The next way might find a host that the MX records would have ruled out.
        throw new ConnectFailure(dnsFailure);
      }
    }
    throw new ConnectFailure(knownToDns ? verdicts.noAddress(name) : verdicts.unknownName(name));
  }

  boolean hasNext() {
    if (hostsGiven < MAX_HOSTS) {
      lookUpNextExchangers();
    }
    return hostsGiven < MAX_HOSTS && !found.isEmpty();
  }

  Host next() {
    hostsGiven++;
    return found.remove();
  }

  /** Makes a host the next one again. */
  void putBack(Host host) {
    hostsGiven--;
    found.addFirst(host);
  }

  /** Looks up exchangers until one has an address. True if this server is among the best. */
  private boolean lookUpNextExchangers() {
    boolean checksLoops = settings.host() == null && loopCheck.applies();
    while (found.isEmpty() && !exchangers.isEmpty()) {
      int preference = exchangers.element().preference();
      boolean namedLikeUs = false;
      // Hosts as good as this server are ruled out with it, so all of them have to be known.
      do {
        String name = exchangers.remove().name();
        int before = found.size();
        byAddress(name);
        namedLikeUs |= found.size() == before && loopCheck.isThisServer(name, List.of());
      } while (checksLoops
          && !exchangers.isEmpty()
          && exchangers.element().preference() == preference);
      if (checksLoops && (isThisServerFound() || namedLikeUs)) {
        found.clear();
        exchangers.clear();
        return preference == bestPreference;
      }
    }
    return false;
  }

  private boolean isThisServerFound() {
    return found.stream()
        .anyMatch(host -> loopCheck.isThisServer(host.name(), List.of(host.address())));
  }

  /** Set if a host may have been missed, because a lookup failed for now. */
  @Nullable Verdict dnsFailure() {
    return dnsFailure;
  }

  private void byMx(String name) throws ConnectFailure {
    Dns.Answer<Dns.Exchanger> answer = noteAnswer(name, network.dns().get().exchangers(name));
    Set<String> names = new HashSet<>();
    answer.records().stream()
        .filter(host -> !host.name().isEmpty() && names.add(host.name()))
        .limit(MAX_EXCHANGERS)
        .forEach(exchangers::add);
    bestPreference = exchangers.isEmpty() ? 0 : exchangers.element().preference();
    if (!exchangers.isEmpty() || answer.failure() != null || !answer.exists()) {
      return;
    }
    // A null MX on a mail_host only says that there are no mailboxes under that name.
    if (!answer.records().isEmpty() && settings.host() == null) {
      throw new ConnectFailure(Verdicts.nullMx(name));
    }
    if (settings.dialect() == Dialect.V1) {
      byAddress(name);
    }
  }

  private void byAddress(String name) {
    InetAddress numeric = HostNames.numeric(name);
    add(
        name,
        numeric == null
            ? noteAnswer(name, network.dns().get().addresses(name)).records()
            : List.of(numeric));
  }

  private void bySystem(String name) {
    try {
      add(name, List.of(network.system().addressesOf(name)));
    } catch (UnknownHostException e) {
      String cause = Causes.of(e);
      if (!answeredByDns && !DEFINITE.matcher(cause).find()) {
        dnsFailure =
            Verdicts.dnsFailure(
                name,
                cause.equals(name) ? "not found a moment ago" : cause.replace(name + ": ", ""));
      }
    }
  }

  private void add(String name, List<InetAddress> addresses) {
    String bind = settings.bindAddress();
    InetAddress own = bind == null ? null : HostNames.numeric(bind);
    // Those of the other family cannot be reached from a bound address, so they come last.
    addresses.stream()
        .sorted(
            Comparator.comparing(address -> own != null && address.getClass() != own.getClass()))
        .limit(MAX_ADDRESSES_OF_A_HOST)
        .forEach(address -> found.add(new Host(name, address)));
  }

  private <T> Dns.Answer<T> noteAnswer(String name, Dns.Answer<T> answer) {
    String failure = answer.failure();
    if (failure != null) {
      dnsFailure = Verdicts.dnsFailure(name, failure);
    } else {
      knownToDns |= answer.exists();
      answeredByDns = true;
    }
    return answer;
  }
}
