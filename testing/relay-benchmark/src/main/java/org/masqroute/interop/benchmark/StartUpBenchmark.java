package org.masqroute.interop.benchmark;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.masqroute.interop.ChildServer;
import org.masqroute.interop.StockJames;
import org.masqroute.testing.SmtpPeer;

/** The time to send one mail without a server, and the time until a server first greets. */
final class StartUpBenchmark {
  private static final Duration SETTLING = Duration.ofSeconds(2);

  private final MarkdownTable table = new MarkdownTable("start-up", "seconds", "resident MiB");
  private final RunSize size;

  private StartUpBenchmark(RunSize size) {
    this.size = size;
  }

  static MarkdownTable measure(RunSize size) throws Exception {
    StartUpBenchmark startUp = new StartUpBenchmark(size);
    try (SmtpPeer smarthost = SmtpPeer.start().discardData()) {
      String remoteDelivery = Workload.LOCAL.remoteDelivery(smarthost);
      startUp.send("send, to the local smarthost", Workload.LOCAL);
      startUp.send("send, to the provider", Workload.PROVIDER);
      startUp.greet(
          "serve greets",
          folder -> {
            Files.writeString(folder.resolve("isp.route"), Workload.LOCAL.route(folder, smarthost));
            return MasqrouteProgram.serve(folder, "").process();
          });
      startUp.greet(
          "stock James greets, memory queue",
          folder -> new StockJames(folder, remoteDelivery, "").start());
      startUp.greet(
          "stock James greets, ActiveMQ",
          folder -> new StockJames(folder, remoteDelivery, "").startDurable());
    }
    return startUp.table;
  }

  private void send(String title, Workload workload) throws Exception {
    System.err.println(title);
    Readings seconds = BenchmarkFolder.with(folder -> secondsToSend(folder, workload));
    table.row(title, seconds.summary(2), "");
  }

  private Readings secondsToSend(Path folder, Workload workload) throws Exception {
    Readings seconds = new Readings();
    try (SmtpPeer smarthost = workload.startSmarthost(folder)) {
      Files.writeString(folder.resolve("isp.route"), workload.route(folder, smarthost));
      File mail = Files.writeString(folder.resolve("mail"), LoadGenerator.MAIL).toFile();
      String send = "send --route isp.route --from " + LoadGenerator.SENDER + " bob@far.example";
      for (int i = 0; i < 3 * size.rounds(); i++) {
        seconds.time(
            () -> MasqrouteProgram.run(MasqrouteProgram.command(folder, send).redirectInput(mail)));
      }
    }
    return seconds;
  }

  private void greet(String title, BenchmarkFolder.Measurement<ChildServer> start)
      throws Exception {
    System.err.println(title);
    Readings seconds = new Readings();
    Readings memory = new Readings();
    for (int i = 0; i < size.rounds(); i++) {
      memory.add(
          BenchmarkFolder.with(
              folder -> {
                long began = System.nanoTime();
                try (ChildServer server = start.in(folder)) {
                  seconds.add(LoadGenerator.secondsSince(began));
                  Thread.sleep(SETTLING.toMillis());
                  return ProcessFigures.residentMiB(server);
                }
              }));
    }
    table.row(title, seconds.summary(2), memory.summary(0));
  }
}
