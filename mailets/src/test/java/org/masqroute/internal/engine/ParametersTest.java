package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.apache.mailet.ProcessingState;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

class ParametersTest extends DeliveryFixture {

  @BeforeEach
  void writeRoute() throws Exception {
    route("1", first);
  }

  @ParameterizedTest
  @CsvSource({
    "gateway, s3cret.example, use mail_host",
    "gatewayPassword, s3cret, use auth_secret",
    "startTLS, true, use tls = starttls",
    "mail.smtp.ssl.trust, *, belongs in a route file",
    "delaytime, 5, unknown parameter",
    "delayTime, 3*soon, is not a time",
    "delayTime, x*5, is not a count",
    "maxRetries, -1, is not a count",
    "timeout, long, is not a time",
    "outgoing, a:b, a queue's name",
    "heloName, a b, one word",
    "takeOver, spool, James's own queue",
    "conf, masqmail.conf, give either"
  })
  void aFaultyParameterStopsStartUpAndNamesTheCure(String name, String value, String message) {
    assertThatThrownBy(() -> start(name, value))
        .hasMessageContaining(message)
        .hasMessageNotContaining("s3cret");
  }

  @Test
  void aFaultyRouteStopsStartUpWithFileAndLine() throws Exception {
    route("2", second, "last_route = maybe");

    assertThatThrownBy(this::start).hasMessageContaining("2.route:2");
  }

  @Test
  void mailetsWithDifferentRoutesCannotShareAQueue() throws Exception {
    write("other.route", "mail_host = " + second.hostAndPort());
    start();

    assertThatThrownBy(() -> james.start("routes", "other.route"))
        .hasMessageContaining("its own \"outgoing\"");
    james
        .start("routes", "routes")
        .service(TestJames.mail("ann@host.test", "twin", "a@far.example"));
    james
        .start("routes", "other.route", "outgoing", "other")
        .service(TestJames.mail("ann@host.test", "other", "a@far.example"));

    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("twin");
    assertThat(subjects(second)).containsExactly("other");
  }

  @Test
  void jamesIsToldWhichProcessorsMustExist() throws Exception {
    start();

    assertThat(
            james
                .start(
                    "routes",
                    "routes",
                    "outgoing",
                    "b",
                    "bounceProcessor",
                    "bounces",
                    "onSuccess",
                    "sent")
                .requiredProcessingState())
        .containsExactly(new ProcessingState("bounces"), new ProcessingState("sent"));
  }

  @Test
  void heloNameAndTimeoutReachTheWire() throws Exception {
    first.reply(Step.GREETING, SmtpPeer.STALL);
    route("2", second);
    start("heloName", "out.host.test", "timeout", "1500", "bind", "127.0.0.1", "debug", "true");

    james.submit("slow", "a@far.example");

    awaitEmptyQueue();
    assertThat(second.commands()).contains("EHLO out.host.test");
  }
}
