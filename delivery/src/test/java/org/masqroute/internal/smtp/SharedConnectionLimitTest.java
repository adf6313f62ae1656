package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.SmtpPeer.Step;

class SharedConnectionLimitTest extends SmtpFixture {
  private final AtomicInteger max = new AtomicInteger(1);

  SharedConnectionLimitTest() {
    connectionLimit = new ConnectionLimit(domain -> max.get());
  }

  @Test
  void theTransportAfterAReloadWaitsForTheOldOnesConnection() {
    Transport old = toPeer();
    send(old);
    CompletableFuture<List<Verdict>> waiting = queue(toPeer(), mail("ann", message("\r\n"), "bob"));
    assertThat(connectionLimit.open("")).isOne();
    assertThat(waiting).isNotDone();

    old.retire();

    assertThat(gists(waiting.join())).containsExactly("delivered 2.0.0");
  }

  @Test
  void aLimitOfZeroEndsIdleConnectionsAndHoldsMailUntilItRises() {
    Transport transport = toPeer();
    send(transport);
    max.set(0);
    connectionLimit.changed();
    await().until(() -> connectionLimit.open("") == 0);
    CompletableFuture<List<Verdict>> waiting =
        queue(transport, mail("ann", message("\r\n"), "bob"));
    assertThat(connectionLimit.open("")).isZero();

    max.set(1);
    connectionLimit.changed();

    assertThat(gists(waiting.join())).containsExactly("delivered 2.0.0");
  }

  @Test
  void onlyTheSurplusEndsWhenTheLimitDrops() {
    max.set(3);
    List<ConnectionLimit.Permit> permits =
        List.of(1, 2, 3).stream().map(i -> connectionLimit.tryAcquire("", () -> {})).toList();
    max.set(1);

    assertThat(permits)
        .extracting(ConnectionLimit.Permit::isSurplus)
        .containsExactly(true, true, false);
  }

  @Test
  void aMailCountsAsSeenOnlyIfTheServerGotItsMailCommand() {
    peer.reply(Step.MAIL, "451 4.3.0 later");
    assertThat(send(toPeer("max_messages_per_connection = 1")).seenByServer()).isTrue();
    peer.reply(Step.GREETING, "421 busy");
    assertThat(send(toPeer()).seenByServer()).isFalse();
  }
}
