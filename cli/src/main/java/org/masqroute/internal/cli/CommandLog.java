package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.IThrowableProxy;
import ch.qos.logback.core.AppenderBase;
import ch.qos.logback.core.spi.ContextAwareBase;

/**
 * The log of the short commands: warnings on stderr, one line each. Logback finds this class as a
 * service. It does nothing for {@code serve}, or if {@code logback.configurationFile} is set.
 */
public final class CommandLog extends ContextAwareBase implements Configurator {
  static final String SWITCH = "masqroute.commandLog";

  @Override
  public ExecutionStatus configure(LoggerContext loggers) {
    if (!Boolean.getBoolean(SWITCH) || System.getProperty("logback.configurationFile") != null) {
      return ExecutionStatus.INVOKE_NEXT_IF_ANY;
    }
    StandardError appender = new StandardError();
    appender.setContext(loggers);
    appender.start();
    Logger root = loggers.getLogger(Logger.ROOT_LOGGER_NAME);
    root.setLevel(Level.WARN);
    root.addAppender(appender);
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  private static final class StandardError extends AppenderBase<ILoggingEvent> {
    @Override
    protected void append(ILoggingEvent event) {
      IThrowableProxy thrown = event.getThrowableProxy();
      String cause =
          thrown == null ? "" : ": " + thrown.getClassName() + ": " + thrown.getMessage();
      System.err.writeBytes(
          ("masqroute: " + event.getFormattedMessage() + cause + "\n").getBytes(UTF_8));
      System.err.flush();
    }
  }
}
