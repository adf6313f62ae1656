package org.masqroute.internal.cli;

import java.io.InputStream;
import java.lang.reflect.Constructor;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;

/**
 * The commands. Each is the class {@code <Word>Command} of this package, found by name so that a
 * command loads nothing that only another needs: {@code send} starts without James.
 */
enum Subcommand {
  SERVE("Run the mail server: SMTP in, a durable queue, the routes out"),
  SEND("Deliver one mail from standard input, without a server"),
  SENDMAIL("Hand a mail to the running server, for cron, mutt and git"),
  CHECK("Report every error and warning in the route files"),
  EXPLAIN("Show which route would take a mail and why; send nothing"),
  PROBE("Connect and log in on each route; send nothing"),
  STATUS("Show the running server's connection and routes"),
  QUEUE("List the waiting mail, or remove one"),
  FLUSH("Try all waiting mail now"),
  RELOAD("Read the route files again now"),
  ONLINE("Tell the running server which connection is up");

  private final String summary;

  Subcommand(String summary) {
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
          masqroute check --route isp.route
          masqroute send --route isp.route --from ann bob@far.example < mail.txt
        """;
  }

  String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The command with its options, {@code --help} among them. */
  CommandLine parser(InputStream in) {
    CommandLine parser = new CommandLine(create(in));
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
    String type = getClass().getPackageName() + "." + name().charAt(0) + word().substring(1);
    try {
      Constructor<?> constructor = Class.forName(type + "Command").getDeclaredConstructors()[0];
      return constructor.getParameterCount() == 0
          ? constructor.newInstance()
          : constructor.newInstance(in);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this build lacks the command " + word(), e);
    }
  }
}
