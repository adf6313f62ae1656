package org.masqroute.interop.benchmark;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;

/** The command line of tools/benchmark. Tables go to stdout as Markdown, progress to stderr. */
public final class Benchmark {
  private static final String USAGE =
      """
      Usage: tools/benchmark [--scale FACTOR] [--systems NAME,...] [PART...]

      Parts (without any: all but big, about ten minutes on two cores):
        provider  messages a second by STARTTLS and AUTH, 30 ms round trip, 4 connections
        local     messages a second to a plain smarthost with no delay
        backlog   a fresh mail behind 10,000 deferred and 500 slow ones, then flush
        start-up  send, serve beside stock James, idle memory
        big       with a 256 MiB heap: a 100 MB mail, and a backlog of 100,000

      --systems   for provider and local: masqroute, postfix, james, james+jar.
                  postfix needs root, and Debian's postfix and libsasl2-modules.
      --scale     multiplies every count; above 0 and at most 1
      """;

  private enum Part {
    PROVIDER,
    LOCAL,
    BACKLOG,
    START_UP,
    BIG;

    String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  private final List<Part> parts = new ArrayList<>();
  private List<Relay> systems = List.of(Relay.values());
  private Scale scale = new Scale(1);

  private Benchmark(String[] args) {
    for (int i = 0; i < args.length; i++) {
      boolean hasValue = i + 1 < args.length;
      if (args[i].equals("--scale") && hasValue) {
        scale = new Scale(Double.parseDouble(args[++i]));
      } else if (args[i].equals("--systems") && hasValue) {
        systems =
            Arrays.stream(args[++i].split(","))
                .map(name -> named(name, Relay.values(), Relay::label))
                .toList();
      } else {
        parts.add(named(args[i], Part.values(), Part::label));
      }
    }
    if (parts.isEmpty()) {
      parts.addAll(List.of(Part.PROVIDER, Part.LOCAL, Part.BACKLOG, Part.START_UP));
    }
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
    Benchmark benchmark;
    try {
      benchmark = new Benchmark(args);
    } catch (IllegalArgumentException e) {
      System.err.print("benchmark: " + e.getMessage() + "\n\n" + USAGE);
      System.exit(64);
      return;
    }
    benchmark.run();
  }

  private void run() throws Exception {
    System.out.printf(
        Locale.ROOT,
        "%d cores, %s %s, Java %s, scale %s%n",
        Runtime.getRuntime().availableProcessors(),
        System.getProperty("os.name"),
        System.getProperty("os.arch"),
        System.getProperty("java.version"),
        scale.factor());
    for (Part part : parts) {
      Table table =
          switch (part) {
            case PROVIDER -> Throughput.measure(Link.PROVIDER, systems, scale);
            case LOCAL -> Throughput.measure(Link.LOCAL, systems, scale);
            case BACKLOG -> Backlog.freshMailBehind(scale);
            case START_UP -> StartUp.measure(scale);
            case BIG -> Backlog.inASmallHeap(scale);
          };
      System.out.print("\n" + table);
    }
  }
}
