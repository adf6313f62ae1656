package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.IThrowableProxy;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.slf4j.LoggerFactory;

/** The server's log, on stderr: our own lines, and only the warnings of James and the broker. */
public final class ServerLog {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.").withZone(ZoneOffset.UTC);

  /** These warn of what is normal here, or of what we report ourselves. */
  private static final List<String> SILENT =
      List.of(
          "org.apache.james.GuiceJamesServer",
          "org.apache.james.PeriodicalHealthChecks",
          "org.apache.james.mailetcontainer.lib.AbstractStateMailetProcessor",
          "org.apache.james.webadmin.routes.HealthCheckRoutes",
          "org.apache.james.protocols.smtp.core.esmtp.MailSizeEsmtpExtension",
          "org.apache.james.protocols.netty.BasicChannelInboundHandler",
          "org.apache.activemq.ActiveMQConnectionFactory",
          "org.apache.activemq.transport.failover");

  private static final List<String> ERRORS_ONLY =
      List.of("org.apache.james.modules", "org.apache.james.utils");

  private ServerLog() {}

  /**
   * Stands aside for a {@code logback.xml} among James's files, or named by system property.
   *
   * @param outcomes whether to log the start and each outcome
   */
  public static void start(@Nullable Path jamesConf, boolean outcomes) {
    if (jamesConf != null && Files.exists(jamesConf.resolve("logback.xml"))) {
      System.setProperty("logback.configurationFile", jamesConf.resolve("logback.xml").toString());
    }
    if (System.getProperty("logback.configurationFile") != null) {
      return;
    }
    LoggerContext loggers = (LoggerContext) LoggerFactory.getILoggerFactory();
    loggers.reset();
    StandardError appender = new StandardError();
    appender.setContext(loggers);
    appender.start();
    Logger root = loggers.getLogger(Logger.ROOT_LOGGER_NAME);
    root.setLevel(Level.WARN);
    root.addAppender(appender);
    SILENT.forEach(name -> loggers.getLogger(name).setLevel(Level.OFF));
    ERRORS_ONLY.forEach(name -> loggers.getLogger(name).setLevel(Level.ERROR));
    loggers.getLogger("org.masqroute").setLevel(outcomes ? Level.INFO : Level.ERROR);
  }

  private static final class StandardError extends UnsynchronizedAppenderBase<ILoggingEvent> {
    private record Second(long number, String text) {}

    /** Formatting a date takes longer than the rest of a line, so it is done once a second. */
    private volatile Second latest = new Second(Long.MIN_VALUE, "");

    private String time(long millis) {
      Second second = latest;
      if (second.number() != millis / 1000) {
        second = new Second(millis / 1000, TIME.format(Instant.ofEpochMilli(millis)));
        latest = second;
      }
      return second.text() + Long.toString(1000 + millis % 1000).substring(1) + "Z";
    }

    @Override
    protected void append(ILoggingEvent event) {
      IThrowableProxy thrown = event.getThrowableProxy();
      String message = event.getFormattedMessage();
      String line =
          time(event.getTimeStamp())
              + " "
              + event.getLevel()
              + " "
              + (event.getLoggerName().startsWith("org.masqroute")
                  ? message
                  : Text.oneLine(message))
              + "\n"
              + (thrown == null ? "" : ThrowableProxyUtil.asString(thrown));
      System.err.writeBytes(line.getBytes(UTF_8));
      System.err.flush();
    }
  }
}
