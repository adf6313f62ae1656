package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** An outage that lasts until the store's disk is full. The server must retry every second. */
final class Backlog {
  private Backlog() {}

  static void fillsTheDiskAndThenLeaves(ServeProcess server, SmtpPeer smarthost) throws Exception {
    byte[] noise = new byte[66_000];
    new Random(1).nextBytes(noise);
    String message = "\r\n" + Base64.getMimeEncoder().encodeToString(noise) + "\r\n";
    List<String> accepted = new ArrayList<>();
    smarthost.discardData().stop();
    try (Client client = server.connect()) {
      while (true) {
        String to = accepted.size() + "@far.example";
        String reply = client.send("ann@host.test", message, to);
        if (!reply.startsWith("250 ")) {
          assertThat(reply).startsWith("452 4.3.1");
          break;
        }
        accepted.add(to);
      }
    }
    assertThat(accepted).hasSizeGreaterThan(100);

    // Every mail is tried, and stored again, while the disk is that full.
    Set<String> retried = ConcurrentHashMap.newKeySet();
    smarthost.reply(Step.RCPT, to -> retried.add(to) ? "451 4.2.0 greylisted" : null).restart();

    await().until(() -> smarthost.arrivalCount() >= accepted.size());
    server.awaitEmpty();
    assertThat(smarthost.arrivals())
        .flatMap(Arrival::to)
        .containsExactlyInAnyOrderElementsOf(accepted);
    await().untilAsserted(() -> server.submit("ann@host.test", message, "later@far.example"));
  }
}
