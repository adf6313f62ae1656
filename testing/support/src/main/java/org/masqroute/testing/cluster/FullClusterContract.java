package org.masqroute.testing.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.util.List;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer.Step;

/**
 * The further promises of a cluster whose store can be listed, and whose nodes outlive its crash.
 *
 * @param <N> a running node
 */
public abstract class FullClusterContract<N extends AutoCloseable> extends ClusterContract<N> {
  /** The node's listing of waiting mail, in any form. */
  protected abstract String listing(N node) throws Exception;

  /** Ends the broker or database without a chance to clean up. */
  protected abstract void killStore() throws Exception;

  /** Starts it again, on the same files and port. */
  protected abstract void restartStore() throws Exception;

  @Test
  @Order(3)
  public void eitherNodeListsWaitingMail() throws Exception {
    awaitEmpty(second);
    smarthost.reply(Step.RCPT, GREYLISTED);

    List<String> recipients = submit("listed", 1);

    for (N node : List.of(first, second)) {
      await().untilAsserted(() -> assertThat(listing(node)).contains("listed0@", GREYLISTED));
    }
    smarthost.behave();
    awaitWhole(recipients);
  }

  @Test
  @Order(4)
  public void killingTheStoreDefersNewMailAndLosesNoOld() throws Exception {
    smarthost.reply(Step.RCPT, GREYLISTED);
    List<String> waiting = submit("outage", 20);

    killStore();
    assertThatIOException()
        .isThrownBy(
            () ->
                MailSubmitter.submit(
                    smtpPort(first), "ann@host.test", "refused@far.example", "\r\n"))
        .withMessageContaining("got 451 ");
    restartStore();
    smarthost.behave();

    awaitWhole(waiting);
    awaitWhole(submit("after", 2));
    assertThat(smarthost.arrivals()).flatMap(Arrival::to).doesNotContain("refused@far.example");
  }
}
