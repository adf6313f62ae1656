package org.masqroute.internal.server;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.PrivatePostgres;
import org.masqroute.testing.SmtpPeer;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * Puts numbered mails through a server that is killed again and again, to a smarthost that defers,
 * drops and stalls. The seed fixes at which mails the kills come, and what befalls each attempt at
 * each mail; the timing of threads is left to chance.
 */
@Command(
    name = "tools/soak",
    mixinStandardHelpOptions = true,
    showDefaultValues = true,
    description = "Exits 0 if no mail is lost, stuck or damaged.")
final class Soak implements Callable<Integer> {
  private static final int SUBMITTERS = 20;

  /**
   * @param lost got a 250, never arrived, and is in no queue
   * @param stuck still in a queue at the end
   * @param duplicates arrivals of a mail beyond its first
   * @param unanswered how many duplicates SMTP itself allows for: submissions whose reply a kill
   *     cut off, and mails that the smarthost kept without saying so
   */
  record Tally(
      int accepted,
      int kills,
      long lost,
      long stuck,
      int damaged,
      int duplicates,
      int unanswered) {}

  @Option(names = "--mails", description = "How many mails.")
  int mails = 20_000;

  @Option(names = "--kills", description = "How often to kill -9 the server.")
  int kills = 20;

  @Option(names = "--seed", description = "The seed of every choice.")
  long seed = 1;

  @Option(names = "--minutes", description = "When to give up.")
  int minutes = 20;

  @Option(
      names = "--disk",
      description =
          "Put the data folder on a disk of this size, such as 256m, and fill it for a while at every second kill. Needs root.")
  String disk;

  @Option(
      names = "--nodes",
      description =
          "Run so many nodes on one PostgreSQL, which crashes at every second kill. 0 is one node on SQLite.")
  int nodes;

  private final AtomicInteger next = new AtomicInteger();
  private final AtomicInteger damaged = new AtomicInteger();
  private final AtomicInteger unanswered = new AtomicInteger();
  private final Set<Integer> accepted = ConcurrentHashMap.newKeySet();
  private final Map<Integer, Integer> attempts = new ConcurrentHashMap<>();
  private final Map<Integer, Integer> arrived = new ConcurrentHashMap<>();

  public static void main(String[] args) {
    System.exit(new CommandLine(new Soak()).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    Path folder = Files.createTempDirectory("masqroute-soak");
    Instant start = Instant.now();
    Tally tally = run(folder);
    System.out.printf(
        "%d mails, %d kills, seed %d, %d s%nlost %d, stuck %d, damaged %d, duplicates %d"
            + " (%d replies were cut off, each of which allows one)%n",
        tally.accepted(),
        tally.kills(),
        seed,
        Duration.between(start, Instant.now()).toSeconds(),
        tally.lost(),
        tally.stuck(),
        tally.damaged(),
        tally.duplicates(),
        tally.unanswered());
    if (tally.accepted() < mails || tally.lost() + tally.stuck() + tally.damaged() > 0) {
      System.out.println("FAILED; the log and the data folder are in " + folder);
      return 1;
    }
    MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
    return 0;
  }

  Tally run(Path folder) throws Exception {
    Instant deadline = Instant.now().plus(Duration.ofMinutes(minutes));
    List<ServeProcess> servers = new ArrayList<>();
    ScheduledExecutorService threads = Executors.newScheduledThreadPool(SUBMITTERS + 1);
    try (SmtpPeer smarthost = SmtpPeer.start().discardData().onMessage(this::judge);
        SmallDisk small = disk == null ? null : new SmallDisk(folder.resolve("0/data"), disk);
        PrivatePostgres postgres = nodes == 0 ? null : PrivatePostgres.create()) {
      Path route =
          Files.writeString(
              folder.resolve("a.route"), "mail_host = \"" + smarthost.hostAndPort() + "\"");
      List<Object> options =
          new ArrayList<>(
              List.of("--route", route, "--delay-time", "100ms", "--max-retries", 100_000));
      if (postgres != null) {
        options.addAll(List.of("--store", postgres.newDatabase()));
      }
      for (int i = 0; i < Math.max(1, nodes); i++) {
        servers.add(new ServeProcess(folder.resolve("" + i), options.toArray()));
        servers.get(i).start();
      }
      threads.scheduleWithFixedDelay(smarthost::release, 0, 300, TimeUnit.MILLISECONDS);
      for (int i = 0; i < SUBMITTERS; i++) {
        ServeProcess node = servers.get(i % servers.size());
        threads.submit(() -> submit(node));
      }

      int killed = 0;
      for (int at : new Random(seed).ints(kills, 1, Math.max(2, mails)).sorted().toArray()) {
        if (until(deadline, () -> accepted.size() >= at)) {
          if (killed % 2 == 1 && postgres != null) {
            postgres.crash();
            postgres.start();
          }
          ServeProcess node = servers.get(killed / 2 % servers.size());
          killAndStart(node, killed % 2 == 1 && small != null);
          killed++;
        }
      }
      ServeProcess server = servers.get(0);
      // No flush: whatever is left has to leave by itself.
      until(deadline, () -> arrived.size() == mails || accepted.size() == mails && isEmpty(server));
      until(deadline, () -> server.stored() == 0);
      long stuck = server.stored();
      long missing = accepted.stream().filter(number -> !arrived.containsKey(number)).count();
      return new Tally(
          accepted.size(),
          killed,
          Math.max(0, missing - stuck),
          stuck,
          damaged.get(),
          arrived.values().stream().mapToInt(times -> times - 1).sum(),
          unanswered.get());
    } finally {
      threads.shutdownNow();
      servers.forEach(ServeProcess::close);
    }
  }

  private static void killAndStart(ServeProcess server, boolean onAFullDisk) throws Exception {
    Path filler = server.data().resolve("filler");
    if (onAFullDisk) {
      SmallDisk.fill(filler);
      Thread.sleep(1_000);
    }
    server.kill();
    server.start();
    Files.deleteIfExists(filler);
  }

  /** Counts several times, since a mail that moves between queues can slip past one count. */
  private static boolean isEmpty(ServeProcess server) throws Exception {
    for (int i = 0; i < 10; i++) {
      if (server.stored() > 0) {
        Thread.sleep(500);
        return false;
      }
    }
    return true;
  }

  private static boolean until(Instant deadline, Callable<Boolean> condition) throws Exception {
    while (!condition.call()) {
      if (Instant.now().isAfter(deadline)) {
        return false;
      }
      Thread.sleep(10);
    }
    return true;
  }

  /** Like any client, sends a mail again until it has had a 250 for it. */
  private Void submit(ServeProcess server) throws InterruptedException {
    int number = next.getAndIncrement();
    while (number < mails) {
      boolean sending = false;
      try (Client client = server.connect()) {
        sending = true;
        while (number < mails
            && client.send("ann@localhost", message(number), "bob@far.example").startsWith("250")) {
          accepted.add(number);
          number = next.getAndIncrement();
        }
      } catch (IOException e) {
        unanswered.addAndGet(sending ? 1 : 0);
      }
      Thread.sleep(100);
    }
    return null;
  }

  /** One in a hundred is too large for a row of the store. */
  private static String message(int number) {
    String line = ("mail " + number + " ").repeat(6) + "\r\n";
    return "Subject: " + number + "\r\n\r\n" + line.repeat(number % 100 == 0 ? 4000 : 40);
  }

  private String judge(Arrival mail) {
    int number = Integer.parseInt(mail.header("Subject"));
    String got = mail.text().substring(mail.text().indexOf("Subject: "));
    // The smarthost shows the first 64 KiB only.
    if (mail.data().length < 60_000
        ? !got.equals(message(number))
        : !message(number).startsWith(got.substring(0, 59_000))) {
      damaged.incrementAndGet();
    }
    long attempt = attempts.merge(number, 1, Integer::sum);
    int dice = new SplittableRandom(seed ^ ((long) number << 32) ^ (attempt << 16)).nextInt(1000);
    if (dice < 50) {
      return "451 4.3.0 try again";
    }
    if (dice < 55) {
      return SmtpPeer.DROP;
    }
    arrived.merge(number, 1, Integer::sum);
    if (dice < 57) {
      unanswered.incrementAndGet();
      return SmtpPeer.ACCEPT_AND_DROP;
    }
    return dice < 62 ? SmtpPeer.STALL : null;
  }
}
