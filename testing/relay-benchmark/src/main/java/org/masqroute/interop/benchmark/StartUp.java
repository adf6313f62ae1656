package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.Table.format;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.masqroute.interop.Server;
import org.masqroute.interop.StockJames;
import org.masqroute.testing.SmtpPeer;

/** Medians of the time to send one mail, the time to the first greeting, and idle memory. */
final class StartUp {
  private static final Duration SETTLING = Duration.ofSeconds(2);

  private final Table table = new Table("start-up", "seconds", "idle resident memory");
  private final Scale scale;

  private StartUp(Scale scale) {
    this.scale = scale;
  }

  static Table measure(Scale scale) throws Exception {
    StartUp startUp = new StartUp(scale);
    try (SmtpPeer smarthost = SmtpPeer.start().discardData()) {
      startUp.send("send, one small mail", Link.LOCAL);
      startUp.send("send, by the provider link", Link.PROVIDER);
      startUp.greet(
          "serve greets", folder -> Relay.MASQROUTE.start(folder, Link.LOCAL, smarthost).server());
      startUp.greet(
          "stock James greets, memory queue",
          folder -> new StockJames(folder, Link.LOCAL.remoteDelivery(smarthost), "").start());
      startUp.greet(
          "stock James greets, ActiveMQ",
          folder -> Relay.JAMES.start(folder, Link.LOCAL, smarthost).server());
    }
    return startUp.table;
  }

  private void send(String title, Link link) throws Exception {
    System.err.println(title);
    double seconds = Scratch.with(folder -> secondsToSend(folder, link));
    table.row(title, format("%.2f", seconds), "");
  }

  private double secondsToSend(Path folder, Link link) throws Exception {
    List<Double> seconds = new ArrayList<>();
    try (SmtpPeer smarthost = link.startSmarthost(folder)) {
      Files.writeString(folder.resolve("isp.route"), link.route(folder, smarthost));
      File mail = Files.writeString(folder.resolve("mail"), Load.MAIL).toFile();
      String send = "send --route isp.route --from " + Load.SENDER + " bob@far.example";
      for (int i = 0; i < scale.of(9); i++) {
        long began = System.nanoTime();
        Masqroute.run(Masqroute.command(folder, send).redirectInput(mail));
        seconds.add(Load.secondsSince(began));
      }
    }
    return Table.median(seconds);
  }

  private void greet(String title, Scratch.Measurement<Server> start) throws Exception {
    System.err.println(title);
    List<Double> seconds = new ArrayList<>();
    List<Double> memory = new ArrayList<>();
    for (int i = 0; i < scale.of(3); i++) {
      memory.add(
          Scratch.with(
              folder -> {
                long began = System.nanoTime();
                try (Server server = start.in(folder)) {
                  seconds.add(Load.secondsSince(began));
                  Thread.sleep(SETTLING.toMillis());
                  return residentMiB(server);
                }
              }));
    }
    table.row(
        title, format("%.2f", Table.median(seconds)), format("%.0f MiB", Table.median(memory)));
  }

  /** From Linux's /proc. */
  static double residentMiB(Server server) throws IOException {
    for (String line : Files.readAllLines(Path.of("/proc/" + server.pid() + "/status"))) {
      if (line.startsWith("VmRSS:")) {
        return Long.parseLong(line.replaceAll("\\D", "")) / 1024.0;
      }
    }
    throw new IOException("process " + server.pid() + " has ended");
  }
}
