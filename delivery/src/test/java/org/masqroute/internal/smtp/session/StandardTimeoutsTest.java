package org.masqroute.internal.smtp.session;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.smtp.socket.TimedSocket;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.testing.SmtpPeer;

class StandardTimeoutsTest {
  private static Duration limitAt(SmtpStep step, Duration given) throws IOException {
    TransportOptions options =
        new TransportOptions("h", "h", null, Duration.ofMinutes(1), given, null);
    try (SmtpPeer peer = SmtpPeer.start();
        Session session =
            new Session(
                TimedSocket.connect(
                    new InetSocketAddress(InetAddress.getLoopbackAddress(), peer.port()),
                    null,
                    options,
                    socket -> {}),
                "peer",
                null)) {
      session.enter(step);
      return session.socket().timeout();
    }
  }

  @ParameterizedTest
  @CsvSource({"GREETING, 5", "MAIL, 5", "RCPT, 5", "DATA, 2", "BODY, 3", "END, 10"})
  void eachStepHasTheLimitOfRfc5321UnlessOneIsGiven(SmtpStep step, int minutes) throws IOException {
    assertThat(limitAt(step, null)).hasMinutes(minutes);
    assertThat(limitAt(step, Duration.ofSeconds(180))).hasSeconds(180);
    assertThat(limitAt(step, Duration.ZERO)).isZero();
  }
}
