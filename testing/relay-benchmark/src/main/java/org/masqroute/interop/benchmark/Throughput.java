package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.Table.format;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.testing.SmtpPeer;

/** Messages a second, from first submission to last arrival: the median of three warm rounds. */
final class Throughput {
  private static final int ROUNDS = 3;

  private Throughput() {}

  static Table measure(Link link, List<Relay> systems, Scale scale) throws Exception {
    Map<Relay, List<Double>> rates = new LinkedHashMap<>();
    for (Relay relay : systems) {
      rates.put(relay, Scratch.with(folder -> rates(folder, link, relay, scale)));
    }
    Table table =
        new Table(link.description, "messages a second", "rounds", "x Postfix", "x stock James");
    rates.forEach(
        (relay, rounds) ->
            table.row(
                relay.description,
                format("%.1f", Table.median(rounds)),
                rounds.stream().map(rate -> format("%.1f", rate)).collect(Collectors.joining(", ")),
                ratio(rounds, rates.get(Relay.POSTFIX)),
                ratio(rounds, rates.get(Relay.JAMES))));
    return table;
  }

  private static String ratio(List<Double> rounds, @Nullable List<Double> baseline) {
    return baseline == null ? "" : format("%.2f", Table.median(rounds) / Table.median(baseline));
  }

  private static List<Double> rates(Path folder, Link link, Relay relay, Scale scale)
      throws Exception {
    // RemoteDelivery logs in for every mail: fewer keep its rounds as short as the others'.
    int count = scale.of(link == Link.LOCAL ? 3000 : relay == Relay.JAMES ? 120 : 600);
    int warmUp = link == Link.LOCAL ? 2 : 1;
    List<Double> rates = new ArrayList<>();
    try (SmtpPeer smarthost = link.startSmarthost(folder);
        Relay.Running running = relay.start(folder, link, smarthost)) {
      for (int round = 1; round <= warmUp + ROUNDS; round++) {
        long began = System.nanoTime();
        Load.submit(running.port(), count, i -> "bob@far.example");
        Load.await(smarthost::arrivalCount, round * count, "arrived through " + relay.label());
        double rate = count / Load.secondsSince(began);
        System.err.println(format("%s, round %d: %.1f a second", relay.label(), round, rate));
        rates.add(rate);
      }
    }
    return rates.subList(warmUp, rates.size());
  }
}
