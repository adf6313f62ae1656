package org.masqroute.interop.benchmark;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;

/** The command line of tools/benchmark. Tables go to stdout as Markdown, progress to stderr. */
public final class BenchmarkCommand {
  private static final String USAGE =
      """
      Usage: tools/benchmark [--no-build] [OPTION...] [PART...]

      Each figure is the median of several rounds, with their range in brackets.

      Parts (without any: all but big and million):
        provider  messages a second by STARTTLS and AUTH, 30 ms round trip, 4 connections
        chunking  the same, to a smarthost that offers CHUNKING, with max_in_flight = 2
        local     messages a second to a plain smarthost with no delay
        large     messages of 500 KB a second by STARTTLS and AUTH, no delay, 4 connections
        dkim      one mail of 10 MB over TLS, with and without DKIM
        sendmail  one sendmail call, beside Postfix's
        idle      the memory and threads of an idle serve
        start-up  send, and serve beside stock James
        backlog   a fresh mail behind 10,000 deferred and 500 slow ones, then flush
        big       with a 256 MiB heap: a 100 MB mail, and a backlog of 100,000
        million   with a 256 MiB heap: a million mails wait for a pause, a limit and a link

      Options:
        --no-build          measures what the last build has left; must come first
        --systems NAME,...  for the first four parts: masqroute, postfix, exim, james, james+jar.
                            postfix needs root, and Debian's postfix and libsasl2-modules.
                            exim needs root, and .ci/install-exim.
        --rounds COUNT      the rounds after warming up (3)
        --mails COUNT       the waiting mails of the part million (1000000)
        --scale FACTOR      multiplies counts and waits; above 0 and at most 1

      If a part or a system fails, the others are still measured, and the exit status is 1.
      """;

  private enum Part {
    PROVIDER,
    CHUNKING,
    LOCAL,
    LARGE,
    DKIM,
    SENDMAIL,
    IDLE,
    START_UP,
    BACKLOG,
    BIG,
    MILLION;

    String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  private final List<Part> parts = new ArrayList<>();
  private final FailedParts failures = new FailedParts();
  private final RunSize size;
  private List<MeasuredRelay> systems = List.of(MeasuredRelay.values());

  private BenchmarkCommand(String[] args) {
    double factor = 1;
    int rounds = 3;
    int waitingMails = 1_000_000;
    for (int i = 0; i < args.length; i++) {
      switch (args[i]) {
        case "--scale" -> factor = Double.parseDouble(value(args, ++i));
        case "--rounds" -> rounds = Integer.parseInt(value(args, ++i));
        case "--mails" -> waitingMails = Integer.parseInt(value(args, ++i));
        case "--systems" ->
            systems =
                Arrays.stream(value(args, ++i).split(","))
                    .map(name -> named(name, MeasuredRelay.values(), MeasuredRelay::label))
                    .toList();
        default -> parts.add(named(args[i], Part.values(), Part::label));
      }
    }
    size = new RunSize(factor, rounds, waitingMails);
    if (parts.isEmpty()) {
      parts.addAll(EnumSet.complementOf(EnumSet.of(Part.BIG, Part.MILLION)));
    }
  }

  private static String value(String[] args, int index) {
    if (index >= args.length) {
      throw new IllegalArgumentException(args[index - 1] + " needs a value");
    }
    return args[index];
  }

  private static <T> T named(String name, T[] choices, Function<T, String> label) {
    return Arrays.stream(choices)
        .filter(choice -> label.apply(choice).equals(name))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("unknown argument " + name));
  }

  public static void main(String[] args) throws Exception {
    if (List.of(args).contains("--help")) {
      System.out.print(USAGE);
      return;
    }
    BenchmarkCommand benchmark;
    try {
      benchmark = new BenchmarkCommand(args);
    } catch (IllegalArgumentException e) {
      System.err.print("benchmark: " + e.getMessage() + "\n\n" + USAGE);
      System.exit(64);
      return;
    }
    benchmark.run();
    System.exit(benchmark.failures.any() ? 1 : 0);
  }

  private void run() {
    System.out.printf(
        Locale.ROOT,
        "%d cores, %s %s, Java %s, scale %s, %d rounds%n",
        Runtime.getRuntime().availableProcessors(),
        System.getProperty("os.name"),
        System.getProperty("os.arch"),
        System.getProperty("java.version"),
        size.factor(),
        size.rounds());
    for (Part part : parts) {
      long began = System.nanoTime();
      failures
          .attempt(part.label(), () -> measure(part))
          .ifPresent(table -> System.out.print("\n" + table));
      System.err.printf(
          Locale.ROOT, "%s took %.0f s%n", part.label(), LoadGenerator.secondsSince(began));
    }
  }

  private MarkdownTable measure(Part part) throws Exception {
    return switch (part) {
      case PROVIDER -> ThroughputBenchmark.measure(Workload.PROVIDER, systems, size, failures);
      case CHUNKING -> ThroughputBenchmark.measure(Workload.CHUNKING, systems, size, failures);
      case LOCAL -> ThroughputBenchmark.measure(Workload.LOCAL, systems, size, failures);
      case LARGE -> ThroughputBenchmark.measure(Workload.LARGE, systems, size, failures);
      case DKIM -> DkimBenchmark.measure(size);
      case SENDMAIL -> SendmailBenchmark.measure(size);
      case IDLE -> IdleBenchmark.measure(size);
      case START_UP -> StartUpBenchmark.measure(size);
      case BACKLOG -> BacklogBenchmark.freshMailBehind(size);
      case BIG -> BacklogBenchmark.inASmallHeap(size);
      case MILLION -> MillionBenchmark.measure(size);
    };
  }
}
