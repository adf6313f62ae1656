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
  private ThroughputBenchmark() {}

  static MarkdownTable measure(
      Workload workload, List<MeasuredRelay> systems, RunSize size, FailedParts failures) {
    Map<MeasuredRelay, Readings> rates = new LinkedHashMap<>();
    for (MeasuredRelay relay : systems) {
      failures
          .attempt(
              relay.label(),
              () -> BenchmarkFolder.with(folder -> rates(folder, workload, relay, size)))
          .ifPresent(rounds -> rates.put(relay, rounds));
    }
    MarkdownTable table =
        new MarkdownTable(
            workload.description, "messages a second", "x Postfix", "x Exim", "x stock James");
    for (MeasuredRelay relay : systems) {
      Readings rounds = rates.get(relay);
      table.row(
          relay.description,
          rounds == null ? "failed" : rounds.summary(1),
          ratio(rounds, rates.get(MeasuredRelay.POSTFIX)),
          ratio(rounds, rates.get(MeasuredRelay.EXIM)),
          ratio(rounds, rates.get(MeasuredRelay.JAMES)));
    }
    return table;
  }

  private static String ratio(@Nullable Readings rounds, @Nullable Readings baseline) {
    return rounds == null || baseline == null ? "" : rounds.timesAsMuchAs(baseline);
  }

  /** A system that connects anew for every mail gets fewer, so that its rounds stay short. */
  private static int mails(Workload workload, MeasuredRelay relay) {
    if (workload.secure()) {
      return relay == MeasuredRelay.JAMES ? 120 : workload.mails;
    }
    return relay == MeasuredRelay.EXIM ? 1000 : workload.mails;
  }

  private static Readings rates(Path folder, Workload workload, MeasuredRelay relay, RunSize size)
      throws Exception {
    int count = size.of(mails(workload, relay));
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
