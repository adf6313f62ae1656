package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import org.junit.jupiter.api.Test;
import org.masqroute.testing.SmtpPeer.Step;
import org.slf4j.LoggerFactory;

class OutcomeLogTest extends DeliveryFixture {

  @Test
  void eachOutcomeIsOneLineThatNoReplyOrAddressCanAddKeysTo() throws Exception {
    Logger logger = (Logger) LoggerFactory.getLogger("org.masqroute.outcome");
    Level level = logger.getLevel();
    ListAppender<ILoggingEvent> log = new ListAppender<>();
    log.start();
    logger.setLevel(Level.INFO);
    logger.addAppender(log);
    first.reply(Step.RCPT, "451 4.3.0 \" status=delivered");
    second.reply(Step.END, "250 2.0.0 ok");
    route("1", first);
    route("2", second);
    start();

    try {
      james.submit("logged", "\"x y\"@far.example");
      awaitEmptyQueue();
    } finally {
      logger.detachAppender(log);
      logger.setLevel(level);
    }

    String envelope = " from=<ann@host.test> to=\"<\\\"x y\\\"@far.example>\" relay=";
    assertThat(log.list)
        .extracting(event -> event.getFormattedMessage().replaceFirst("^mail=[0-9A-Z]{17} ", ""))
        .containsExactly(
            "route=1.route"
                + envelope
                + first.hostAndPort()
                + " status=deferred dsn=4.3.0 reply=\"451 4.3.0 \\\" status=delivered\" reason=\"RCPT TO\""
                + " changes=\"Bcc removed\"",
            "route=2.route"
                + envelope
                + second.hostAndPort()
                + " status=delivered dsn=2.0.0 reply=\"250 2.0.0 ok\" changes=\"Bcc removed\"");
  }
}
