package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.MarkdownTable.format;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What waiting mail costs {@code serve}. Mails count by recipient, so a repeat hides no loss. */
final class BacklogBenchmark implements AutoCloseable {
  private static final Duration SLOW_ANSWER = Duration.ofSeconds(2);
  private static final int FRESH_MAILS = 9;

  private final Path folder;
  private final MarkdownTable table;
  private final SmtpPeer smarthost = SmtpPeer.start().discardData();
  private final SmtpPeer slowHost = SmtpPeer.start().discardData();
  private final Set<String> deferred = ConcurrentHashMap.newKeySet();
  private final Set<String> arrived = ConcurrentHashMap.newKeySet();
  private volatile boolean troubled = true;
  private final MasqrouteProgram.Serving serve;

  private BacklogBenchmark(Path folder, String jvmOptions, MarkdownTable table)
      throws IOException, InterruptedException {
    this.folder = folder;
    this.table = table;
    smarthost.reply(Step.RCPT, this::greylist).onMessage(this::count);
    slowHost.reply(Step.RCPT, to -> dawdle()).onMessage(this::count);
    Files.writeString(
        folder.resolve("1-slow.route"),
        Workload.LOCAL.route(folder, slowHost)
            + "allowed_recipients = \"*@slow.example\"\nlast_route = true\n");
    Files.writeString(folder.resolve("2-isp.route"), Workload.LOCAL.route(folder, smarthost));
    serve = MasqrouteProgram.serve(folder, jvmOptions);
  }

  static MarkdownTable freshMailBehind(RunSize size) throws Exception {
    MarkdownTable table = new MarkdownTable("backlog", "result");
    return BenchmarkFolder.with(
        folder -> {
          try (BacklogBenchmark backlog = new BacklogBenchmark(folder, "", table)) {
            return backlog.holdAndDrain(size.of(10_000), size.of(500));
          }
        });
  }

  static MarkdownTable inASmallHeap(RunSize size) throws Exception {
    MarkdownTable table = new MarkdownTable("with a heap of 256 MiB", "result");
    int bytes = size.of(100_000_000);
    double seconds =
        BenchmarkFolder.with(folder -> relayOneMail(folder, LoadGenerator.message(bytes)));
    table.row(format("one mail of %.0f MB", bytes / 1e6), format("%.1f s", seconds));
    return BenchmarkFolder.with(
        folder -> {
          try (BacklogBenchmark backlog =
              new BacklogBenchmark(folder, MasqrouteProgram.SMALL_HEAP, table)) {
            return backlog.holdAndDrain(size.of(100_000), 0);
          }
        });
  }

  private static double relayOneMail(Path folder, String message) throws Exception {
    try (SmtpPeer smarthost = SmtpPeer.start()) {
      Files.writeString(folder.resolve("isp.route"), Workload.LOCAL.route(folder, smarthost));
      try (MasqrouteProgram.Serving serve =
          MasqrouteProgram.serve(folder, MasqrouteProgram.SMALL_HEAP)) {
        long began = System.nanoTime();
        MailSubmitter.submit(serve.port(), LoadGenerator.SENDER, "bob@far.example", message);
        LoadGenerator.await(smarthost::arrivalCount, 1, "arrived");
        double seconds = LoadGenerator.secondsSince(began);
        String body = message.substring(message.indexOf("\r\n\r\n"));
        if (!smarthost.arrivals().get(0).text().endsWith(body)) {
          throw new IOException("the body changed on its way");
        }
        return seconds;
      }
    }
  }

  private MarkdownTable holdAndDrain(int later, int slow) throws Exception {
    System.err.println(format("deferring %,d mails", later));
    long began = System.nanoTime();
    LoadGenerator.submit(
        serve.port(), later, LoadGenerator.MAIL, i -> "later" + i + "@far.example");
    LoadGenerator.await(deferred::size, later, "were deferred");
    table.row(format("submit and defer %,d", later), pace(later, began));
    LoadGenerator.submit(serve.port(), slow, LoadGenerator.MAIL, i -> "bob" + i + "@slow.example");

    Readings latencies = new Readings();
    for (int i = 0; i < FRESH_MAILS; i++) {
      latencies.add(latency("fresh" + i + "@far.example"));
    }
    int waiting = later + slow + FRESH_MAILS - arrived.size();
    table.row(
        format("fresh mail behind %,d deferred and %,d slow", later, waiting - later),
        latencies.summary(3) + " s");
    table.row("resident memory", format("%.0f MiB", ProcessFigures.residentMiB(serve.process())));

    System.err.println("flushing");
    troubled = false;
    began = System.nanoTime();
    MasqrouteProgram.run(MasqrouteProgram.command(folder, "flush --data data"));
    LoadGenerator.await(arrived::size, later + slow + FRESH_MAILS, "arrived");
    table.row(format("flush drains %,d", waiting), pace(waiting, began));
    table.row(
        "repeated",
        String.valueOf(smarthost.arrivalCount() + slowHost.arrivalCount() - arrived.size()));
    return table;
  }

  private double latency(String to) throws Exception {
    long began = System.nanoTime();
    MailSubmitter.submit(serve.port(), LoadGenerator.SENDER, to, LoadGenerator.MAIL);
    LoadGenerator.await(() -> arrived.contains(to) ? 1 : 0, 1, "arrived fresh");
    return LoadGenerator.secondsSince(began);
  }

  private static String pace(int count, long began) {
    double seconds = LoadGenerator.secondsSince(began);
    return format("%.1f s, %.0f a second", seconds, count / seconds);
  }

  private @Nullable String greylist(String to) {
    if (!troubled || !to.startsWith("later")) {
      return null;
    }
    deferred.add(to);
    return "450 4.2.0 greylisted";
  }

  private @Nullable String dawdle() {
    if (troubled) {
      LockSupport.parkNanos(SLOW_ANSWER.toNanos());
    }
    return null;
  }

  private @Nullable String count(Arrival mail) {
    arrived.addAll(mail.to());
    return null;
  }

  @Override
  public void close() {
    serve.close();
    smarthost.close();
    slowHost.close();
  }
}
