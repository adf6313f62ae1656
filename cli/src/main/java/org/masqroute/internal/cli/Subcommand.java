package org.masqroute.internal.cli;

import java.io.InputStream;
import java.lang.reflect.Constructor;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.TimeoutConverter;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;

/**
 * The commands. Each names its class in a string, so that a command loads nothing that only another
 * needs: {@code send} starts without James.
 */
enum Subcommand {
  SETUP("account.SetupCommand", "Write the route for a mail account, log in and try it"),
  LOGIN("account.LoginCommand", "Log in to a route's OAuth provider"),
  SERVE("serve.ServeCommand", "Run the mail server: SMTP in, a durable queue, the routes out"),
  PASSWD("serve.PasswdCommand", "Set or remove a login for SMTP clients"),
  SEND("send.SendCommand", "Deliver one mail from standard input, without a server"),
  SENDMAIL("sendmail.SendmailCommand", "Hand a mail to the running server, for cron, mutt and git"),
  CHECK("routes.CheckCommand", "Report every error and warning in the route files"),
  EXPLAIN("routes.ExplainCommand", "Show which route would take a mail and why; send nothing"),
  PROBE("routes.ProbeCommand", "Connect and log in on each route; send nothing"),
  STATUS("admin.StatusCommand", "Show the running server's link and routes"),
  QUEUE("admin.QueueCommand", "List waiting mail; show, hold, retry, bounce or remove it"),
  TRACE("admin.TraceCommand", "Show what became of a mail, by its id, Message-ID or address"),
  PAUSE("admin.PauseCommand", "Stop a route; its mail waits"),
  RESUME("admin.ResumeCommand", "Start a paused route again"),
  FLUSH("admin.FlushCommand", "Try all waiting mail now"),
  RELOAD("admin.ReloadCommand", "Read the route files again now"),

  RECOVER("serve.RecoverCommand", "Save the mail of a damaged store"),
  ONLINE("admin.OnlineCommand", "Tell the running server which link is up");

  private final String className;
  private final String summary;

  Subcommand(String className, String summary) {
    this.className = className;
    this.summary = summary;
  }

  static @Nullable Subcommand named(String word) {
    for (Subcommand command : values()) {
      if (command.word().equals(word)) {
        return command;
      }
    }
    return null;
  }

  static List<String> words() {
    return Arrays.stream(values()).map(Subcommand::word).toList();
  }

  static String overview() {
    StringBuilder text =
        new StringBuilder(
            """
            Usage: masqroute COMMAND [OPTION...]
            Sends mail the way masqmail route files say.

            Commands:
            """);
    for (Subcommand command : values()) {
      text.append("  %-10s%s\n".formatted(command.word(), command.summary));
    }
    return text
        + """

        Options:
          --help    Show this help, or after a command its own
          --version Show the version

        Examples:
          masqroute serve --demo
          masqroute setup ann@gmail.com
          masqroute check --route isp.route
          masqroute send --route isp.route --from ann bob@far.example < mail.txt
        """;
  }

  String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The command with its options, {@code --help} among them. */
  CommandLine parser(InputStream in) {
    CommandLine parser =
        new CommandLine(create(in)).registerConverter(Duration.class, new TimeoutConverter());
    parser
        .getCommandSpec()
        .addOption(
            OptionSpec.builder("--help").usageHelp(true).description("Show this help.").build())
        .usageMessage()
        .sortOptions(false);
    return parser;
  }

  /** A command that reads standard input takes it as its constructor's one parameter. */
  private Object create(InputStream in) {
    String type = getClass().getPackageName() + "." + className;
    try {
      Constructor<?> constructor = Class.forName(type).getDeclaredConstructors()[0];
      constructor.setAccessible(true);
      return constructor.getParameterCount() == 0
          ? constructor.newInstance()
          : constructor.newInstance(in);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this build lacks the command " + word(), e);
    }
  }
}
