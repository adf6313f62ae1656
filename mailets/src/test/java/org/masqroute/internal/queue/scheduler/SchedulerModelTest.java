package org.masqroute.internal.queue.scheduler;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.ToIntFunction;
import java.util.stream.LongStream;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.tests.RecordingMetricFactory;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageInputStreamSource;
import org.apache.james.server.core.configuration.Configuration;
import org.apache.james.server.core.filesystem.FileSystemImpl;
import org.apache.mailet.Mail;
import org.apache.mailet.MailetContext;
import org.apache.mailet.base.test.FakeMailetConfig;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.masqroute.internal.delivery.RouteSender;
import org.masqroute.internal.queue.attempt.Attempts;
import org.masqroute.internal.queue.deciding.Planner;
import org.masqroute.internal.queue.reporting.Notices;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.reporting.Postmaster;
import org.masqroute.internal.queue.routing.ActiveRoutes;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.routing.LinkChoice;
import org.masqroute.internal.queue.settings.DeliveryParameters;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.DeliveryParts;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Drives the scheduler on SQLite with a fake clock, through random mails, verdicts, reloads, links,
 * flushes and crashes. One thread does everything, so a seed repeats its run. Work overlaps all the
 * same, because further steps are taken in the middle of an attempt or a report.
 */
class SchedulerModelTest {
  private static final long MINUTE = 60_000;
  private static final int MAILS_A_MINUTE = 3;
  private static final int RECIPIENTS_A_MINUTE = 7;

  @TempDir Path folder;

  private final List<String> submitted = new ArrayList<>();
  private final Map<String, List<String>> endings = new HashMap<>();
  private final Set<String> refused = new HashSet<>();

  /** How often a crash came between a recipient's ending and the storing of it. */
  private final Map<String, Integer> cutOff = new HashMap<>();

  /** A fresh mail's first attempt is planned as it arrives, by the link of that moment. */
  private final Set<String> arrivedOnline = new HashSet<>();

  private final List<Seen> seen = new ArrayList<>();
  private final List<String> breaches = new ArrayList<>();
  private Random random;
  private long now = 1_800_000_000_000L;
  private Run run;
  private int depth;
  private boolean calm;

  private record Seen(String route, long time, int recipients) {}

  /** {@code -Dmodel.seeds=500} makes a longer run. */
  static LongStream seeds() {
    return LongStream.rangeClosed(1, Long.getLong("model.seeds", 8));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void everyRecipientEndsOneWayAndNoLimitIsPassed(long seed) throws Exception {
    random = new Random(seed);
    writeFiles();
    run = new Run();
    for (int i = 0; i < 500; i++) {
      act();
    }
    drain();

    assertThat(breaches).isEmpty();
    assertThat(endings.keySet()).containsExactlyInAnyOrderElementsOf(submitted);
    endings.forEach(
        (recipient, ways) ->
            assertThat(ways)
                .as(recipient)
                .hasSizeBetween(1, 1 + cutOff.getOrDefault(recipient, 0)));
    assertThat(endings.values()).contains(List.of("delivered"), List.of("bounced"));
    assertThat(mostInAMinute("work", each -> 1)).isBetween(1, MAILS_A_MINUTE);
    assertThat(mostInAMinute("isp", Seen::recipients)).isBetween(1, RECIPIENTS_A_MINUTE);
    for (String table : List.of("job", "mail", "message")) {
      long rows =
          run.sql.database().read(sql -> sql.number("SELECT count(*) FROM masqroute_" + table));
      assertThat(rows).as(table).isZero();
    }
  }

  @AfterEach
  void closeTheStore() {
    run.crash();
  }

  private void act() throws Exception {
    int dice = random.nextInt(100);
    if (dice < 18) {
      submit();
    } else if (dice < 52) {
      run.work();
    } else if (dice < 76) {
      run.store.step();
    } else if (dice < 88) {
      now += random.nextInt(random.nextInt(8) == 0 ? 600_000 : 20_000);
    } else if (dice < 91) {
      run.routing.flush();
    } else if (dice < 94) {
      run.chooseLink(random.nextBoolean() ? "home" : null);
    } else if (dice < 97) {
      writeFiles();
      run.routing.reload();
    } else {
      run.crash();
      run = new Run();
    }
  }

  /** With no flush: whatever is left has to leave by itself. */
  private void drain() throws Exception {
    calm = true;
    run.chooseLink("home");
    for (int round = 0; round < 5_000 && run.store.count().mails() > 0; round++) {
      long rest = run.store.step();
      now += run.started.isEmpty() ? 20 * rest : 0;
      while (!run.started.isEmpty()) {
        run.work();
      }
    }
  }

  private int mostInAMinute(String route, ToIntFunction<Seen> cost) {
    List<Seen> all = seen.stream().filter(each -> each.route().equals(route)).toList();
    return all.stream()
        .mapToInt(
            first ->
                all.stream()
                    .filter(
                        each -> each.time() >= first.time() && each.time() < first.time() + MINUTE)
                    .mapToInt(cost)
                    .sum())
        .max()
        .orElse(0);
  }

  /** Ann has one account. The others have up to two, and a third for one domain when at home. */
  private void writeFiles() throws IOException {
    route(
        "work",
        "allowed_senders = ann\nlast_route = true\nrate_limit = \"" + MAILS_A_MINUTE + "/m\"");
    route(
        "isp",
        "denied_recipients = \"*@lan.example\"\nrate_limit = \""
            + RECIPIENTS_A_MINUTE
            + " recipients/m\"");
    route(
        "spare",
        "allowed_recipients = \"*@" + (random.nextBoolean() ? "one" : "two") + ".example\"");
    route("home", "denied_senders = ann\nallowed_recipients = \"*@lan.example\"");
    Files.writeString(
        folder.resolve("masqmail.conf"),
        """
    host_name = host.test
    max_defer_time = 30d
    warn_intervals = 29d
    permanent_routes = "work; isp; spare"
    query_routes.home = home
    """);
  }

  private void route(String name, String keys) throws IOException {
    Files.writeString(
        folder.resolve(name),
        "mail_host = 127.0.0.1\nmax_connections = %d\n%s\n".formatted(1 + random.nextInt(3), keys));
  }

  /** A recipient's address starts with its sender's name. */
  private void submit() throws Exception {
    String sender = random.nextInt(4) == 0 ? "ann" : "ben";
    MailImpl.Builder builder =
        MailImpl.builder().name(MailImpl.getId()).sender(sender + "@host.test");
    for (int i = random.nextInt(3); i >= 0; i--) {
      String recipient =
          sender
              + submitted.size()
              + "@"
              + List.of("one", "two", "lan").get(random.nextInt(3))
              + ".example";
      submitted.add(recipient);
      builder.addRecipient(recipient);
      if (run.routing.routing().link() != null) {
        arrivedOnline.add(recipient);
      }
    }
    MailImpl mail = builder.build();
    mail.setMessageContent(
        MimeMessageInputStreamSource.create(
            "model", new ByteArrayInputStream("Subject: s\r\n\r\n".getBytes(UTF_8))));
    run.store.accept(mail, run.newState(mail));
    mail.dispose();
  }

  /** The server from a start to a crash. */
  private final class Run {
    final List<Runnable> started = new ArrayList<>();
    final SqlStore sql;
    final CurrentRouting routing;
    final ScheduledStore store;
    boolean crashed;

    Run() throws Exception {
      QueueClock clock = () -> now;
      FakeMailetConfig config =
          FakeMailetConfig.builder()
              .mailetName("RouteDelivery")
              .setProperty("conf", folder.resolve("masqmail.conf").toString())
              .setProperty("maildir", folder.resolve("mail").toString())
              .setProperty("bounceProcessor", "bounces")
              .build();
      DeliverySettings settings =
          DeliveryParameters.read(
              config,
              new FileSystemImpl(
                  Configuration.builder().workingDirectory(folder.toFile()).build().directories()),
              null);
      MetricFactory metrics = new RecordingMetricFactory();
      OutcomeLog outcomes = new OutcomeLog(clock);
      routing =
          new CurrentRouting(
              LiveRoutes.load(settings.source()),
              new ActiveRoutes(
                  settings,
                  metrics,
                  clock,
                  (route, options, limit) -> RouteSender.plain(new Smarthost(this, route.name()))));
      MailetContext james =
          (MailetContext)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {MailetContext.class},
                  (proxy, method, arguments) -> bounce((Mail) arguments[0]));
      Notices notices =
          new Notices(
              settings,
              james,
              Postmaster.of(settings, null, routing.files()::current, james),
              outcomes.events());
      DeliveryParts parts =
          new DeliveryParts(
              routing,
              new Planner(routing, clock, outcomes, settings),
              new Attempts(outcomes, metrics),
              notices,
              outcomes,
              this::newState);
      sql = SqlStore.sqlite(folder.resolve("data"), clock);
      store = new ScheduledStore(settings, sql, null, parts, clock, started::add);
      routing.onFlush(store::flush);
    }

    MailState newState(Mail mail) {
      return MailConverter.newState(mail, routing.routing().basis(), now);
    }

    void work() {
      if (!started.isEmpty()) {
        started.remove(random.nextInt(started.size())).run();
      }
    }

    void chooseLink(String name) throws MessagingException {
      store.rememberLink(new LinkChoice(true, name));
      routing.chooseLink(new LinkChoice(true, name));
    }

    /** From now on, nothing that its threads still do is stored. */
    void crash() {
      crashed = true;
      store.stopStarting();
      sql.close();
    }

    Void bounce(Mail mail) {
      List<String> recipients = mail.getRecipients().stream().map(MailAddress::asString).toList();
      recipients.stream()
          .filter(each -> !refused.contains(each))
          .forEach(each -> breaches.add(each + " was bounced without a refusal"));
      end(recipients, "bounced");
      return null;
    }

    /** Notes the ending, and lets other things happen before the scheduler hears of it. */
    void end(List<String> recipients, String way) {
      recipients.forEach(
          each -> endings.computeIfAbsent(each, absent -> new ArrayList<>()).add(way));
      depth++;
      try {
        for (int i = calm || depth > 3 ? 0 : random.nextInt(4); i > 0; i--) {
          act();
        }
      } catch (Exception e) {
        breaches.add(e.toString());
      }
      depth--;
      if (crashed) {
        recipients.forEach(each -> cutOff.merge(each, 1, Integer::sum));
      }
    }
  }

  /** Answers at random, and notes mail that should not have come to it. */
  private final class Smarthost implements Transport {
    private final Run owner;
    private final String route;

    Smarthost(Run owner, String route) {
      this.owner = owner;
      this.route = Path.of(route).getFileName().toString();
    }

    @Override
    public List<Verdict> deliver(OutgoingMail mail) {
      List<String> recipients =
          mail.recipients().stream().map(each -> each.address().toString()).toList();
      boolean online =
          arrivedOnline.removeAll(recipients) || owner.routing.routing().link() != null;
      if (recipients.get(0).startsWith("ann") != route.equals("work")
          || route.equals("home") && !online) {
        breaches.add(recipients + " went through " + route);
      }
      if (!calm && random.nextInt(12) == 0) {
        return Collections.nCopies(
            recipients.size(), Verdict.deferred(Trouble.LINK, "4.4.1", "connection refused"));
      }
      seen.add(new Seen(route, now, recipients.size()));
      List<Verdict> verdicts = new ArrayList<>();
      List<String> delivered = new ArrayList<>();
      for (String recipient : recipients) {
        int dice = calm ? 9 : random.nextInt(10);
        if (dice < 1) {
          refused.add(recipient);
          verdicts.add(Verdict.failed("5.1.1", "no such user").asSeenByServer());
        } else if (dice < 5) {
          verdicts.add(Verdict.deferred(Trouble.NONE, "4.2.0", "greylisted").asSeenByServer());
        } else {
          delivered.add(recipient);
          verdicts.add(Verdict.delivered("taken").asSeenByServer());
        }
      }
      owner.end(delivered, "delivered");
      return verdicts;
    }

    @Override
    public int openConnections() {
      return 0;
    }

    @Override
    public void retire() {}

    @Override
    public void close() {}
  }
}
