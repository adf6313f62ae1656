package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.Table.format;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.masqroute.interop.SmtpSession;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What waiting mail costs {@code serve}. Mails count by recipient, so a repeat hides no loss. */
final class Backlog implements AutoCloseable {
  private static final String SMALL_HEAP = "-Xmx256m";
  private static final Duration SLOW_ANSWER = Duration.ofSeconds(2);
  private static final int FRESH_MAILS = 9;

  private final Path folder;
  private final Table table;
  private final SmtpPeer smarthost = SmtpPeer.start().discardData();
  private final SmtpPeer slowHost = SmtpPeer.start().discardData();
  private final Set<String> deferred = ConcurrentHashMap.newKeySet();
  private final Set<String> arrived = ConcurrentHashMap.newKeySet();
  private volatile boolean troubled = true;
  private final Relay.Running serve;

  private Backlog(Path folder, String jvmOptions, Table table)
      throws IOException, InterruptedException {
    this.folder = folder;
    this.table = table;
    smarthost.reply(Step.RCPT, this::greylist).onMessage(this::count);
    slowHost.reply(Step.RCPT, to -> dawdle()).onMessage(this::count);
    Files.writeString(
        folder.resolve("1-slow.route"),
        Link.LOCAL.route(folder, slowHost)
            + "allowed_recipients = \"*@slow.example\"\nlast_route = true\n");
    Files.writeString(folder.resolve("2-isp.route"), Link.LOCAL.route(folder, smarthost));
    serve = Masqroute.serve(folder, jvmOptions);
  }

  static Table freshMailBehind(Scale scale) throws Exception {
    Table table = new Table("backlog", "result");
    return Scratch.with(
        folder -> {
          try (Backlog backlog = new Backlog(folder, "", table)) {
            return backlog.holdAndDrain(scale.of(10_000), scale.of(500));
          }
        });
  }

  static Table inASmallHeap(Scale scale) throws Exception {
    Table table = new Table("with a heap of 256 MiB", "result");
    int bytes = scale.of(100_000_000);
    double seconds = Scratch.with(folder -> relayOneMail(folder, Load.message(bytes)));
    table.row(format("one mail of %.0f MB", bytes / 1e6), format("%.1f s", seconds));
    return Scratch.with(
        folder -> {
          try (Backlog backlog = new Backlog(folder, SMALL_HEAP, table)) {
            return backlog.holdAndDrain(scale.of(100_000), 0);
          }
        });
  }

  private static double relayOneMail(Path folder, String message) throws Exception {
    try (SmtpPeer smarthost = SmtpPeer.start()) {
      Files.writeString(folder.resolve("isp.route"), Link.LOCAL.route(folder, smarthost));
      try (Relay.Running serve = Masqroute.serve(folder, SMALL_HEAP)) {
        long began = System.nanoTime();
        SmtpSession.submit(serve.port(), Load.SENDER, "bob@far.example", message);
        Load.await(smarthost::arrivalCount, 1, "arrived");
        double seconds = Load.secondsSince(began);
        String body = message.substring(message.indexOf("\r\n\r\n"));
        if (!smarthost.arrivals().get(0).text().endsWith(body)) {
          throw new IOException("the body changed on its way");
        }
        return seconds;
      }
    }
  }

  private Table holdAndDrain(int later, int slow) throws Exception {
    System.err.println(format("deferring %,d mails", later));
    long began = System.nanoTime();
    Load.submit(serve.port(), later, i -> "later" + i + "@far.example");
    Load.await(deferred::size, later, "were deferred");
    table.row(format("submit and defer %,d", later), pace(later, began));
    Load.submit(serve.port(), slow, i -> "bob" + i + "@slow.example");

    List<Double> latencies = new ArrayList<>();
    for (int i = 0; i < FRESH_MAILS; i++) {
      latencies.add(latency("fresh" + i + "@far.example"));
    }
    int waiting = later + slow + FRESH_MAILS - arrived.size();
    table.row(
        format("fresh mail behind %,d deferred and %,d slow", later, waiting - later),
        format("%.3f s, slowest %.3f s", Table.median(latencies), Collections.max(latencies)));
    table.row("resident memory", format("%.0f MiB", StartUp.residentMiB(serve.server())));

    System.err.println("flushing");
    troubled = false;
    began = System.nanoTime();
    Masqroute.run(Masqroute.command(folder, "flush --data data"));
    Load.await(arrived::size, later + slow + FRESH_MAILS, "arrived");
    table.row(format("flush drains %,d", waiting), pace(waiting, began));
    table.row(
        "repeated",
        String.valueOf(smarthost.arrivalCount() + slowHost.arrivalCount() - arrived.size()));
    return table;
  }

  private double latency(String to) throws Exception {
    long began = System.nanoTime();
    SmtpSession.submit(serve.port(), Load.SENDER, to, Load.MAIL);
    Load.await(() -> arrived.contains(to) ? 1 : 0, 1, "arrived fresh");
    return Load.secondsSince(began);
  }

  private static String pace(int count, long began) {
    double seconds = Load.secondsSince(began);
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
