package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.masqroute.internal.cli.common.Arguments;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.cli.common.ResultWriter;
import org.masqroute.internal.cli.sendmail.Sendmail;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Text;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * The command line. Results go to stdout and all else to stderr, both in UTF-8, and every fault
 * ends in a short message and a sysexits status.
 */
public final class Main {
  private final InputStream in;
  private final StandardOutput results;
  private final PrintWriter out;
  private final PrintWriter err;

  private Main(InputStream in, OutputStream out, OutputStream err) {
    this.in = in;
    this.results = new StandardOutput(out);
    this.out = new ResultWriter(results, results::isBroken);
    this.err = new PrintWriter(new OutputStreamWriter(err, UTF_8), true);
  }

  public static void main(String[] args) {
    System.setProperty("picocli.converters.excludes", "java.sql.*");
    System.setProperty("picocli.disable.closures", "true");
    if (args.length == 0 || !args[0].equals("serve")) {
      System.setProperty(CommandLog.SWITCH, "true");
    }
    OutputStream out = new FileOutputStream(FileDescriptor.out);
    System.exit(run(Arguments.asTyped(args), System.in, out, System.err));
  }

  /** Runs one command and returns its exit status. */
  public static int run(String[] args, InputStream in, OutputStream out, OutputStream err) {
    Main main = new Main(in, out, err);
    try {
      int status = main.dispatch(args);
      return main.lostOutput() && status == ExitStatus.OK && !handlesMail(args)
          ? ExitStatus.IO_ERROR
          : status;
    } finally {
      main.out.flush();
      main.err.flush();
    }
  }

  private boolean lostOutput() {
    out.flush();
    IOException failure = results.failure();
    if (failure != null) {
      err.println("masqroute: cannot write to standard output: " + IoErrors.describe(failure));
    }
    return failure != null;
  }

  /**
   * The exit status of these commands says what became of the mail. An I/O error in its place would
   * make the caller send the mail again.
   */
  private static boolean handlesMail(String[] args) {
    return List.of("send", "sendmail").contains(args[0]);
  }

  private int dispatch(String[] args) {
    if (args.length == 0) {
      err.print(Subcommand.overview());
      return ExitStatus.USAGE;
    }
    String first = args[0];
    List<String> others = Arrays.asList(args).subList(1, args.length);
    if (first.equals("sendmail")) {
      int status = Sendmail.runIfCommon(others, in, err);
      if (status >= 0) {
        return status;
      }
    } else if (first.equals("mailq") || first.equals("newaliases")) {
      Stream<String> mode = Stream.of("sendmail", first.equals("mailq") ? "-bp" : "-bi");
      return dispatch(Stream.concat(mode, others.stream()).toArray(String[]::new));
    }
    if (List.of("--version", "-V", "version").contains(first)) {
      out.println("masqroute " + version());
      return ExitStatus.OK;
    }
    if (List.of("--help", "-h", "help").contains(first)) {
      if (args.length > 1 && !args[1].startsWith("-")) {
        return dispatch(new String[] {args[1], "--help"});
      }
      out.print(Subcommand.overview());
      return ExitStatus.OK;
    }
    Subcommand command = Subcommand.named(first);
    if (command == null) {
      boolean option = first.startsWith("-");
      if (option && Arrays.stream(args).anyMatch(Subcommand.words()::contains)) {
        return usageError("masqroute", "the command comes first, and its options after it");
      }
      List<String> known = option ? List.of("--help", "--version") : Subcommand.words();
      return usageError("masqroute", unknown(option ? "option" : "command", first, known));
    }
    // Only on its own does -h mean help: to sendmail it is a flag, and to send maybe an address.
    String[] rest = others.toArray(String[]::new);
    if (rest.length == 1 && List.of("-h", "--help").contains(rest[0])) {
      return parser(command).execute("--help");
    }
    CommandLine parser = parser(command);
    int status = parser.execute(rest);
    return parser.getCommand() instanceof BaseCommand done && !done.next().isEmpty()
        ? dispatch(done.next().toArray(String[]::new))
        : status;
  }

  private CommandLine parser(Subcommand command) {
    CommandLine parser = command.parser(in);
    CommandSpec spec = parser.getCommandSpec().name("masqroute " + command.word());
    return parser
        .setHelpFactory((usage, colors) -> new CommandLine.Help(withBlankSeparator(usage), colors))
        .setOut(out)
        .setErr(err)
        .setExpandAtFiles(false) // An address must never be read as the name of a file.
        .setParameterExceptionHandler((e, args) -> usageError(spec.name(), describeUsageError(e)))
        .setExecutionExceptionHandler((e, line, parsed) -> report(spec.name(), e));
  }

  /** Help shows {@code --data DIR}; the parser, whose work is done by then, takes both forms. */
  private static CommandSpec withBlankSeparator(CommandSpec spec) {
    spec.parser().separator(" ");
    return spec;
  }

  private static String describeUsageError(ParameterException e) {
    if (e instanceof UnmatchedArgumentException unmatched && !unmatched.getUnmatched().isEmpty()) {
      String word = unmatched.getUnmatched().get(0);
      if (!word.startsWith("-")) {
        return "unexpected argument \"" + word + "\"" + missingFlag(e.getCommandLine(), word);
      }
    }
    // A mistyped flag also shows as a missing one, or as a stray value. The typo is the cause.
    CommandLine parser = e.getCommandLine();
    List<String> known = List.copyOf(parser.getCommandSpec().optionsMap().keySet());
    List<String> strays =
        e instanceof UnmatchedArgumentException unmatched
            ? unmatched.getUnmatched()
            : parser.getUnmatchedArguments();
    for (String word : strays) {
      if (word.startsWith("-")) {
        return unknown("option", word.split("=", 2)[0], known);
      }
    }
    return String.valueOf(e.getMessage());
  }

  /** The flag that a bare file name most likely lacks. */
  private static String missingFlag(CommandLine parser, String word) {
    Map<String, OptionSpec> options = parser.getCommandSpec().optionsMap();
    return Optional.of(word.endsWith(".conf") ? "--conf" : "--route")
        .filter(flag -> options.containsKey(flag) && options.get(flag).arity().min() > 0)
        .map(flag -> "; did you mean \"" + flag + " " + word + "\"?")
        .orElse("");
  }

  private static String unknown(String kind, String word, List<String> known) {
    return "unknown "
        + kind
        + " \""
        + word
        + "\""
        + Suggestion.closest(word, known)
            .map(near -> "; did you mean \"" + near + "\"?")
            .orElse("");
  }

  private int usageError(String command, String message) {
    err.println(command + ": " + Text.oneLine(message));
    err.println("Try \"" + command + " --help\".");
    return ExitStatus.USAGE;
  }

  private int report(String command, Exception e) {
    if (e instanceof ConfigException) {
      err.println(e.getMessage());
      return ExitStatus.CONFIG;
    }
    if (e instanceof CommandFailure failure) {
      err.println(command + ": " + Text.oneLine(String.valueOf(e.getMessage())));
      failure.details().forEach(line -> err.println(Text.oneLine(line)));
      return failure.status();
    }
    Throwable cause = e instanceof UncheckedIOException wrapped ? wrapped.getCause() : e;
    if (cause instanceof IOException io) {
      err.println(command + ": " + Text.oneLine(IoErrors.describe(io)));
      return ExitStatus.IO_ERROR;
    }
    err.println(command + ": internal error");
    e.printStackTrace(err);
    return ExitStatus.SOFTWARE;
  }

  private static String version() {
    return Objects.requireNonNullElse(
        Main.class.getPackage().getImplementationVersion(), "(not packaged)");
  }
}
