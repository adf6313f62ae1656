package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.MarkdownTable.format;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.testing.SmtpPeer;

/** Messages a second, from the first submission to the last arrival, after warming up. */
final class ThroughputBenchmark {
  /** RemoteDelivery logs in for every mail: fewer keep its rounds as short as the others'. */
  private static final int MAILS_WITH_A_LOGIN_EACH = 120;

  private ThroughputBenchmark() {}

  static MarkdownTable measure(Workload workload, List<MeasuredRelay> systems, RunSize size)
      throws Exception {
    Map<MeasuredRelay, Readings> rates = new LinkedHashMap<>();
    for (MeasuredRelay relay : systems) {
      rates.put(relay, BenchmarkFolder.with(folder -> rates(folder, workload, relay, size)));
    }
    MarkdownTable table =
        new MarkdownTable(workload.description, "messages a second", "x Postfix", "x stock James");
    rates.forEach(
        (relay, rounds) ->
            table.row(
                relay.description,
                rounds.summary(1),
                ratio(rounds, rates.get(MeasuredRelay.POSTFIX)),
                ratio(rounds, rates.get(MeasuredRelay.JAMES))));
    return table;
  }

  private static String ratio(Readings rounds, @Nullable Readings baseline) {
    return baseline == null ? "" : rounds.timesAsMuchAs(baseline);
  }

  private static Readings rates(Path folder, Workload workload, MeasuredRelay relay, RunSize size)
      throws Exception {
    boolean loginEach = workload.secure() && relay == MeasuredRelay.JAMES;
    int count = size.of(loginEach ? MAILS_WITH_A_LOGIN_EACH : workload.mails);
    int warmUp = workload.secure() ? 1 : 2;
    String message = LoadGenerator.message(workload.bytes);
    Readings rates = new Readings();
    try (SmtpPeer smarthost = workload.startSmarthost(folder);
        MeasuredRelay.Running running = relay.start(folder, workload, smarthost)) {
      for (int round = 1; round <= warmUp + size.rounds(); round++) {
        long began = System.nanoTime();
        LoadGenerator.submit(running.port(), count, message, i -> "bob@far.example");
        LoadGenerator.await(
            smarthost::arrivalCount, round * count, "arrived through " + relay.label());
        double rate = count / LoadGenerator.secondsSince(began);
        System.err.println(format("%s, round %d: %.1f a second", relay.label(), round, rate));
        if (round > warmUp) {
          rates.add(rate);
        }
      }
    }
    return rates;
  }
}
