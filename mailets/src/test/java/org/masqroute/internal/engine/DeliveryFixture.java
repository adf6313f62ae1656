package org.masqroute.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageInputStreamSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

/** Two smarthosts, their route files, and a RouteDelivery on some kind of queue. */
abstract class DeliveryFixture {
  @TempDir Path folder;
  final SmtpPeer first = SmtpPeer.start();
  final SmtpPeer second = SmtpPeer.start();
  TestJames james;
  private String[] parameters;

  private final DelaylessQueues delayless = new DelaylessQueues();
  private Store store = folder -> delayless;

  /** Where the mail waits. Within one test, each opening finds the same mail. */
  interface Store {
    MailQueueFactory<?> open(Path folder) throws Exception;

    default void close() throws Exception {}
  }

  /** Without this, the mail waits on the most limited kind of James's queues. */
  final void keepMailIn(Store other) {
    store = other;
  }

  MailQueueFactory<?> openQueues() throws Exception {
    return store.open(folder);
  }

  void closeQueues() throws Exception {
    store.close();
  }

  @AfterEach
  void stopEverything() throws Exception {
    first.close();
    second.close();
    if (james != null) {
      stop();
    }
  }

  void route(String name, SmtpPeer host, String... lines) throws IOException {
    write(
        "routes/" + name + ".route",
        "mail_host = " + host.hostAndPort() + "\n" + String.join("\n", lines));
  }

  Path write(String name, String text) throws IOException {
    Path file = folder.resolve("conf").resolve(name);
    Files.createDirectories(file.getParent());
    return Files.writeString(file, text + "\n");
  }

  /** On the folder of routes. */
  void start(String... more) throws Exception {
    startOn("routes", "routes", more);
  }

  /** On a masqmail.conf with these lines. */
  void startWithConf(String lines, String... more) throws Exception {
    write("masqmail.conf", "host_name = host.test\n" + lines);
    startOn("conf", "masqmail.conf", more);
  }

  void stop() throws Exception {
    james.close();
    james = null;
    closeQueues();
  }

  void startAgain() throws Exception {
    james = new TestJames(folder, openQueues());
    james.start(parameters);
  }

  void awaitEmptyQueue() {
    until(() -> james.queue().isEmpty());
  }

  /** Does the spool's job for reports until no more come, and returns their number. */
  int deliverReports() throws Exception {
    int count = 0;
    for (awaitEmptyQueue(); !james.spooled.isEmpty(); awaitEmptyQueue()) {
      assertThat(++count).as("reports in a row").isLessThan(10);
      TestJames.Spooled report = james.spooled.remove(0);
      MailImpl mail =
          MailImpl.builder()
              .name(MailImpl.getId())
              .addRecipients(report.envelope().getRecipients())
              .addAttributes(report.envelope().attributes().toList())
              .build();
      mail.setMessageContent(
          MimeMessageInputStreamSource.create(
              "report", new ByteArrayInputStream(report.text().getBytes(UTF_8))));
      james.submit(mail);
    }
    return count;
  }

  static void until(Callable<Boolean> condition) {
    await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(60)).until(condition);
  }

  static List<String> recipients(SmtpPeer peer) {
    return peer.arrivals().stream().flatMap(arrival -> arrival.to().stream()).toList();
  }

  static List<String> subjects(SmtpPeer peer) {
    return peer.arrivals().stream().map((Arrival arrival) -> arrival.header("Subject")).toList();
  }

  /** a is taken, b is deferred and c is refused. */
  static String mixedReply(String recipient) {
    if (recipient.startsWith("a@")) {
      return null;
    }
    return recipient.startsWith("b@") ? "451 4.3.0 not now" : "550 5.1.1 no such user";
  }

  private void startOn(String key, String value, String... more) throws Exception {
    parameters = Stream.concat(Stream.of(key, value), Stream.of(more)).toArray(String[]::new);
    startAgain();
  }
}
