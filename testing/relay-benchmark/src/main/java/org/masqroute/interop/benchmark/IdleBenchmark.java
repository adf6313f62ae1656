package org.masqroute.interop.benchmark;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.masqroute.testing.SmtpPeer;

/** The memory and threads of an idle {@code serve}: after its start, and after a burst of mail. */
final class IdleBenchmark {
  private static final Duration AFTER_START = Duration.ofSeconds(5);

  /** Longer than the minute for which thread pools keep idle threads. */
  private static final Duration AFTER_MAIL = Duration.ofSeconds(70);

  private record Footprint(Readings memory, Readings threads) {
    Footprint() {
      this(new Readings(), new Readings());
    }

    void read(MasqrouteProgram.Serving serve) throws Exception {
      memory.add(ProcessFigures.residentMiB(serve.process()));
      threads.add(ProcessFigures.threads(serve.process()));
    }
  }

  private final RunSize size;
  private final Footprint started = new Footprint();
  private final Footprint used = new Footprint();

  private IdleBenchmark(RunSize size) {
    this.size = size;
  }

  static MarkdownTable measure(RunSize size) throws Exception {
    IdleBenchmark idle = new IdleBenchmark(size);
    for (int round = 1; round <= size.rounds(); round++) {
      System.err.println("idle, round " + round);
      BenchmarkFolder.with(idle::round);
    }
    MarkdownTable table = new MarkdownTable("idle serve", "resident MiB", "threads");
    table.row("after its start", idle.started.memory.summary(0), idle.started.threads.summary(0));
    table.row(
        "after " + size.of(100) + " mails",
        idle.used.memory.summary(0),
        idle.used.threads.summary(0));
    return table;
  }

  private boolean round(Path folder) throws Exception {
    try (SmtpPeer smarthost = Workload.LOCAL.startSmarthost(folder)) {
      Files.writeString(folder.resolve("isp.route"), Workload.LOCAL.route(folder, smarthost));
      try (MasqrouteProgram.Serving serve = MasqrouteProgram.serve(folder, "")) {
        Thread.sleep(size.of((int) AFTER_START.toMillis()));
        started.read(serve);
        LoadGenerator.submit(
            serve.port(), size.of(100), LoadGenerator.MAIL, i -> "bob@far.example");
        LoadGenerator.await(smarthost::arrivalCount, size.of(100), "arrived");
        Thread.sleep(size.of((int) AFTER_MAIL.toMillis()));
        used.read(serve);
      }
    }
    return true;
  }
}
