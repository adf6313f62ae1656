package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.MarkdownTable.format;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/**
 * Measures {@code serve} in a heap of 256 MiB while very many mails wait. A third of them wait for
 * a paused route, a third for a rate limit, and a third for a link that is down.
 */
final class MillionBenchmark implements AutoCloseable {
  /** The JVM's own statistics file would count as bytes that the server has written. */
  private static final String JVM_OPTIONS =
      MasqrouteProgram.SMALL_HEAP + " -XX:+PerfDisableSharedMem";

  private static final List<String> WAITING_FOR = List.of("pause", "limit", "link");
  private static final Pattern WAITING = Pattern.compile("\"waiting\"\\s*:\\s*(\\d+)");
  private static final Duration QUIET = Duration.ofSeconds(2);
  private static final Duration LONGEST_SETTLING = Duration.ofMinutes(3);
  private static final Duration WATCHING = Duration.ofSeconds(15);

  private final Path folder;
  private final RunSize size;
  private final int count;
  private final MarkdownTable table;
  private final SmtpPeer working = SmtpPeer.start().discardData();
  private final SmtpPeer limited = SmtpPeer.start().discardData();
  private final SmtpPeer down = SmtpPeer.start().reply(Step.GREETING, "421 4.3.2 not now");
  private MasqrouteProgram.Serving serve;
  private int freshMails;

  private MillionBenchmark(Path folder, RunSize size) throws IOException, InterruptedException {
    this.folder = folder;
    this.size = size;
    count = size.of(size.waitingMails());
    table = new MarkdownTable(format("%,d waiting mails, heap of 256 MiB", count), "result");
    writeRoute("pause", down, "");
    writeRoute("limit", limited, "rate_limit = \"1/d\"\n");
    writeRoute("link", working, "");
    writeRoute("fresh", working, "");
    Files.writeString(
        folder.resolve("masqmail.conf"),
        """
        host_name = "host.test"
        permanent_routes = "pause.route; limit.route; fresh.route"
        online_query = "/bin/false"
        query_routes.home = "link.route"
        """);
    serve = MasqrouteProgram.serve(folder, JVM_OPTIONS);
  }

  static MarkdownTable measure(RunSize size) throws Exception {
    return BenchmarkFolder.with(
        folder -> {
          try (MillionBenchmark benchmark = new MillionBenchmark(folder, size)) {
            try {
              benchmark.fill();
              benchmark.watchWrites();
              benchmark.timeFreshMailAndStatus();
              benchmark.timeRestarts("SIGTERM", () -> benchmark.serve.process().stop());
              benchmark.timeRestarts("kill -9", () -> benchmark.serve.process().kill());
            } catch (Exception e) {
              // The filling took long, so show the figures that there are.
              System.err.print(benchmark.table);
              throw e;
            }
            return benchmark.table;
          }
        });
  }

  private void writeRoute(String name, SmtpPeer smarthost, String more) throws IOException {
    Files.writeString(
        folder.resolve(name + ".route"),
        Workload.LOCAL.route(folder, smarthost)
            + "allowed_recipients = \"*@%s.example\"\nlast_route = true\n".formatted(name)
            + more);
  }

  private void fill() throws Exception {
    long before = ProcessFigures.bytesWritten(serve.process());
    long began = System.nanoTime();
    LoadGenerator.fill(
        serve.port(),
        count,
        i -> "bob" + i + "@" + WAITING_FOR.get(i % WAITING_FOR.size()) + ".example");
    // This mail passes the spool after all the others.
    relayFreshMail(Duration.ofHours(1));
    double seconds = LoadGenerator.secondsSince(began);
    long written = ProcessFigures.bytesWritten(serve.process()) - before;
    if (written == 0) {
      throw new IOException("/proc counts no writes to " + folder + "; is it on a real disk?");
    }
    table.row("filling", format("%.1f s, %.0f mails a second", seconds, count / seconds));
    table.row("bytes written for each mail", format("%,d", written / count));
  }

  /** When a pause ends, the route is tried once more, and that attempt is stored and logged. */
  private void watchWrites() throws Exception {
    System.err.println("watching for writes");
    settle();
    int millis = size.of((int) WATCHING.toMillis());
    int attempts = down.connections();
    Readings bytes = new Readings();
    for (int round = 0; round < size.rounds(); round++) {
      long before = ProcessFigures.bytesWritten(serve.process());
      Thread.sleep(millis);
      bytes.add(ProcessFigures.bytesWritten(serve.process()) - before);
    }
    table.row(format("bytes written in %.0f s of waiting", millis / 1000.0), bytes.summary(0));
    table.row(
        "attempts on the paused route in all those rounds",
        String.valueOf(down.connections() - attempts));
  }

  /** The server may still be finding routes for the last mails of the filling. */
  private void settle() throws Exception {
    long began = System.nanoTime();
    long before;
    do {
      before = ProcessFigures.bytesWritten(serve.process());
      Thread.sleep(QUIET.toMillis());
    } while (ProcessFigures.bytesWritten(serve.process()) > before
        && LoadGenerator.secondsSince(began) < LONGEST_SETTLING.toSeconds());
    table.row("seconds allowed for settling", format("%.0f", LoadGenerator.secondsSince(began)));
  }

  private void timeFreshMailAndStatus() throws Exception {
    Readings fresh = new Readings();
    for (int i = 0; i < 3 * size.rounds(); i++) {
      fresh.time(() -> relayFreshMail(Duration.ofMinutes(3)));
    }
    table.row("seconds for a fresh mail", fresh.summary(3));
    Readings status = new Readings();
    for (int i = 0; i < size.rounds(); i++) {
      status.time(() -> MasqrouteProgram.run(command("status --data data")));
    }
    table.row("seconds for status", status.summary(2));
    table.row("resident memory", format("%.0f MiB", ProcessFigures.residentMiB(serve.process())));
    checkThatAllStillWait();
  }

  private void timeRestarts(String signal, Runnable end) throws Exception {
    System.err.println("restarting after " + signal);
    Readings restart = new Readings();
    for (int i = 0; i < size.rounds(); i++) {
      restart.time(
          () -> {
            end.run();
            serve.close();
            serve = MasqrouteProgram.serve(folder, JVM_OPTIONS);
            relayFreshMail(Duration.ofMinutes(20));
          });
    }
    table.row("seconds from " + signal + " until a fresh mail has left", restart.summary(1));
    checkThatAllStillWait();
  }

  private void checkThatAllStillWait() throws Exception {
    long expected = count - limited.arrivalCount();
    long began = System.nanoTime();
    long waiting;
    // The last fresh mail counts as waiting until its outcome is stored.
    while ((waiting = waitingMails()) != expected) {
      if (LoadGenerator.secondsSince(began) > 60) {
        throw new IOException(format("%,d mails wait, and %,d should", waiting, expected));
      }
    }
  }

  private long waitingMails() throws Exception {
    String status = MasqrouteProgram.run(command("status --json --data data"));
    Matcher field = WAITING.matcher(status);
    // A route has a count of its own; the total is the largest.
    return field.results().mapToLong(match -> Long.parseLong(match.group(1))).max().orElse(-1);
  }

  private void relayFreshMail(Duration patience) throws Exception {
    // Each has its own recipient, because the one before may repeat after a kill.
    String to = "bob" + ++freshMails + "@fresh.example";
    MailSubmitter.submit(serve.port(), LoadGenerator.SENDER, to, LoadGenerator.MAIL);
    LoadGenerator.await(
        () -> working.arrivals().stream().anyMatch(mail -> mail.to().contains(to)) ? 1 : 0,
        1,
        "arrived fresh",
        patience);
  }

  private ProcessBuilder command(String arguments) {
    return MasqrouteProgram.command(folder, arguments);
  }

  @Override
  public void close() {
    serve.close();
    List.of(working, limited, down).forEach(SmtpPeer::close);
  }
}
