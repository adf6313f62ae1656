package org.masqroute.internal.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.load.RouteLoader;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/**
 * How the cost of choosing a route grows with lists, maps, routes and recipients. Each call asks
 * about another address, so a large list cannot stay in the processor's nearest cache.
 */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(value = 1, jvmArgs = "-Xmx256m")
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class RouteChoiceBenchmark {
  private static final String HOST = "host.example";
  private static final int ADDRESSES = 1 << 16;
  private static final Submission MAIL =
      new Submission(new Address("ann", HOST), HeaderBlock.EMPTY, HOST);

  /** One route with a list file and a map file of literal entries. */
  @State(Scope.Thread)
  public static class Entries {
    @Param({"100", "100000"})
    public int entries;

    private final Address[] addresses = new Address[ADDRESSES];
    private RouteSet routes;
    private int next;

    @Setup
    public void load() throws IOException, ConfigException {
      routes =
          loadFiles(
              Map.of(
                  "a.route", "allowed_recipients = ./list\nmap_return_path_addresses = ./map\n",
                  "list", lines(entries, "user%06d@far.example"),
                  "map", lines(entries, "user%1$06d: out%1$06d@isp.example")));
      Random random = new Random(1);
      // Half of the addresses are listed.
      Arrays.setAll(
          addresses,
          i -> new Address(String.format("user%06d", random.nextInt(2 * entries)), "far.example"));
    }

    Address nextAddress() {
      return addresses[next++ & (ADDRESSES - 1)];
    }
  }

  /** A route for each of many domains; the recipient belongs to the last. */
  @State(Scope.Thread)
  public static class Routes {
    @Param({"10", "100"})
    public int routes;

    private RouteSet set;
    private Address recipient;

    @Setup
    public void load() throws IOException, ConfigException {
      set = routeForEachDomain(routes);
      recipient = new Address("bob", "d" + (routes - 1) + ".example");
    }
  }

  /** One mail to many recipients, spread over ten routes. */
  @State(Scope.Thread)
  public static class Recipients {
    @Param({"100", "1000"})
    public int recipients;

    private RouteSet set;
    private List<Address> addresses;

    @Setup
    public void load() throws IOException, ConfigException {
      set = routeForEachDomain(10);
      addresses =
          IntStream.range(0, recipients)
              .mapToObj(i -> new Address("user" + i, "d" + i % 10 + ".example"))
              .toList();
    }
  }

  @Benchmark
  public @Nullable Route list(Entries state) {
    return choose(state.routes, state.nextAddress());
  }

  @Benchmark
  public Address map(Entries state) {
    return state.routes.all().get(0).rewriteSender(state.nextAddress());
  }

  @Benchmark
  public @Nullable Route routes(Routes state) {
    return choose(state.set, state.recipient);
  }

  @Benchmark
  public void recipients(Recipients state, Blackhole sink) {
    for (Address recipient : state.addresses) {
      sink.consume(choose(state.set, recipient));
    }
  }

  private static @Nullable Route choose(RouteSet routes, Address recipient) {
    for (Route route : routes.routesFor(recipient, null)) {
      if (route.accepts(MAIL, recipient)) {
        return route;
      }
    }
    return null;
  }

  private static RouteSet routeForEachDomain(int count) throws IOException, ConfigException {
    Map<String, String> files = new HashMap<>();
    for (int i = 0; i < count; i++) {
      files.put(
          String.format("%03d.route", i),
          "allowed_senders = *@" + HOST + "\nallowed_recipients = *@d" + i + ".example\n");
    }
    return loadFiles(files);
  }

  private static String lines(int count, String format) {
    return IntStream.range(0, count)
        .mapToObj(i -> String.format(format, i))
        .collect(Collectors.joining("\n"));
  }

  private static RouteSet loadFiles(Map<String, String> files) throws IOException, ConfigException {
    Path folder = Files.createTempDirectory("masqroute-benchmark");
    try {
      for (Map.Entry<String, String> file : files.entrySet()) {
        Files.writeString(folder.resolve(file.getKey()), file.getValue());
      }
      return RouteLoader.load(new RouteSource(null, List.of(folder), null, HOST, null));
    } finally {
      for (String name : files.keySet()) {
        Files.deleteIfExists(folder.resolve(name));
      }
      Files.delete(folder);
    }
  }
}
