package org.masqroute.interop.benchmark;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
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
    BenchmarkFolder.with(idle::rounds);
    MarkdownTable table = new MarkdownTable("idle serve", "resident MiB", "threads");
    table.row("after its start", idle.started.memory.summary(0), idle.started.threads.summary(0));
    table.row(
        "after " + size.of(100) + " mails",
        idle.used.memory.summary(0),
        idle.used.threads.summary(0));
    return table;
  }

  /** Each round has a server of its own. They start one by one, and share the long wait. */
  private boolean rounds(Path parent) throws Exception {
    List<MasqrouteProgram.Serving> servers = new ArrayList<>();
    try (SmtpPeer smarthost = Workload.LOCAL.startSmarthost(parent)) {
      for (int round = 1; round <= size.rounds(); round++) {
        System.err.println("idle, round " + round);
        Path folder = Files.createDirectory(parent.resolve("round" + round));
        Files.writeString(folder.resolve("isp.route"), Workload.LOCAL.route(folder, smarthost));
        MasqrouteProgram.Serving serve = MasqrouteProgram.serve(folder, "");
        servers.add(serve);
        Thread.sleep(size.of((int) AFTER_START.toMillis()));
        started.read(serve);
        LoadGenerator.submit(
            serve.port(), size.of(100), LoadGenerator.MAIL, i -> "bob@far.example");
        LoadGenerator.await(smarthost::arrivalCount, round * size.of(100), "arrived");
      }
      Thread.sleep(size.of((int) AFTER_MAIL.toMillis()));
      for (MasqrouteProgram.Serving serve : servers) {
        used.read(serve);
      }
    } finally {
      servers.forEach(MasqrouteProgram.Serving::close);
    }
    return true;
  }
}
