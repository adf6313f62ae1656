package org.masqroute.internal.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.accepts;

import java.io.BufferedWriter;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteFolder;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;

class LimitsTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  @ParameterizedTest
  @CsvSource({"a.route, 1", "b.table, 1", "masqmail.conf, 1", "isp.get, 1", "list, 64"})
  void aFilePastItsLimitIsRefusedByName(String name, int mebibytes) throws IOException {
    files.write("a.route", "denied_senders = ./list", "pop3_login = isp.get");
    files.write("isp.get", "server = s", "user = u", "pass = p");
    files.write("list", "eve");
    try (RandomAccessFile file = new RandomAccessFile(folder.resolve(name).toFile(), "rw")) {
      file.setLength(((long) mebibytes << 20) + 1);
    }
    assertThat(files.errors())
        .singleElement()
        .asString()
        .contains(name)
        .endsWith("larger than the limit of " + mebibytes + " MiB");
  }

  @Test
  void aRouteFileOfExactlyTheLimitLoads() {
    String statement = "denied_senders = eve #";
    assertThat(
            accepts(
                files.route(statement + "x".repeat((1 << 20) - statement.length() - 1)),
                "eve",
                "b@far"))
        .isFalse();
  }

  @Test
  void aDeviceIsNotRead() {
    files.write("a.route", "denied_senders = /dev/zero");
    assertThat(files.errors())
        .containsExactly("a.route:1: cannot read list file /dev/zero: it is not a regular file");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"((a{1000}){1000}){1000}", "(([)]{999}){999}){999}", "(\\Q)\\E{999}){999}"})
  void aRegularExpressionThatWouldFillTheHeapIsRefusedByName(String expression) {
    files.write("a.route", "denied_senders = ~" + expression);
    assertThat(files.errors()).singleElement().asString().contains("past the limit of 20000 steps");
  }

  @Test
  void theLargestListFileLoadsIn256MibAndIsRefusedByNameInLess() throws Exception {
    files.write("a.route", "allowed_recipients = ./list", "denied_senders = ./list");
    try (BufferedWriter list = Files.newBufferedWriter(folder.resolve("list"))) {
      for (int i = 0; i < (64 << 20) / 32; i++) {
        list.write("user" + (10_000_000 + i) + "@department.example\n");
      }
    }
    assertThat(folder.resolve("list")).hasSize(64 << 20);
    assertThat(askInHeapOf("256m")).isEqualTo("true false");
    assertThat(askInHeapOf("32m")).contains("do not fit the Java heap limit");
  }

  private String askInHeapOf(String size) throws IOException, InterruptedException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Process process =
        new ProcessBuilder(
                java,
                "-Xmx" + size,
                "-cp",
                System.getProperty("java.class.path"),
                Ask.class.getName(),
                folder.toString())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }

  /** Asks about the list's last address, and about the one after it. */
  static final class Ask {
    public static void main(String[] args) {
      try {
        Route route = RouteLoader.load(RouteSource.ofRoutes(Path.of(args[0]))).all().get(0);
        System.out.print(
            accepts(route, "ann", "user12097151@department.example")
                + " "
                + accepts(route, "ann", "user12097152@department.example"));
      } catch (ConfigException e) {
        System.out.print(e.getMessage());
      }
    }
  }
}
