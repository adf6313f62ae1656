package org.masqroute.packaging;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.SmtpPeer;

/**
 * The real launcher and program in a small checkout. Its {@code mvn} is a script that, like Maven,
 * reads stdin and writes to stdout, and that puts the real build in place.
 */
class LauncherIT {
  private static final String VERSION_LINE = "masqroute " + ShellRun.VERSION + "\n";
  private static final Instant LONG_AGO = Instant.parse("2020-01-01T00:00:00Z");

  @TempDir Path folder;
  private Path checkout;
  private Path source;

  @BeforeEach
  void checkOut() throws IOException {
    checkout = Files.createDirectory(folder.resolve("my checkout"));
    Files.copy(ShellRun.ROOT.resolve("masqroute"), checkout.resolve("masqroute"), COPY_ATTRIBUTES);
    String modules =
        "routes delivery james-support queue matchers mailets server cli james-assembly";
    for (String module : modules.split(" ", -1)) {
      Files.createDirectories(checkout.resolve(module + "/src/main/java"));
      Files.createDirectories(checkout.resolve(module + "/src/test/java"));
      Files.createFile(checkout.resolve(module + "/pom.xml"));
    }
    for (String other : List.of(".mvn", "config/shipped-libraries", "james-assembly/src/dist")) {
      Files.createDirectories(checkout.resolve(other));
    }
    Files.createFile(checkout.resolve("pom.xml"));
    Files.createFile(checkout.resolve("config/shipped-libraries/pom.xml"));
    source = Files.createFile(checkout.resolve("routes/src/main/java/Route.java"));
    maven(
        """
        cat >/dev/null
        echo "[INFO] chatter"
        mkdir -p james-assembly/target/app
        cd james-assembly/target/app
        rm -f bin lib
        ln -s "$REAL_APP/bin" "$REAL_APP/lib" .
        touch built
        """);
  }

  @Test
  void itBuildsOnceAndKeepsTheBuildOffStandardOutput() throws Exception {
    ShellRun first = ShellRun.of(launch("--version"), "").succeeded();
    ShellRun second = ShellRun.of(launch("--version"), "").succeeded();

    assertThat(first.out()).isEqualTo(VERSION_LINE);
    assertThat(first.err()).contains("building", "chatter");
    assertThat(second).isEqualTo(new ShellRun(0, VERSION_LINE, ""));
    assertThat(builds()).isEqualTo(1);
  }

  @Test
  void aChangedOrDeletedSourceBringsABuildAndAChangedTestDoesNot() throws Exception {
    ShellRun.of(launch("--version"), "").succeeded();

    age();
    Files.createFile(checkout.resolve("routes/src/test/java/RouteTest.java"));
    ShellRun.of(launch("--version"), "").succeeded();
    assertThat(builds()).isEqualTo(1);

    Files.writeString(source, "changed");
    ShellRun.of(launch("--version"), "").succeeded();
    assertThat(builds()).isEqualTo(2);

    age();
    Files.delete(source);
    ShellRun.of(launch("--version"), "").succeeded();
    assertThat(builds()).isEqualTo(3);
  }

  @Test
  void callersThatComeTogetherShareOneBuild() throws Exception {
    Callable<ShellRun> caller = () -> ShellRun.of(launch("--version"), "");
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<ShellRun> run : threads.invokeAll(Collections.nCopies(4, caller))) {
        assertThat(run.get().succeeded().out()).isEqualTo(VERSION_LINE);
      }
    } finally {
      threads.shutdown();
    }
    assertThat(builds()).isEqualTo(1);
  }

  @Test
  void aFailedBuildNeverRunsTheOldProgram() throws Exception {
    ShellRun.of(launch("--version"), "").succeeded();
    age();
    Files.writeString(source, "broken");
    maven("exit 1");

    ShellRun run = ShellRun.of(launch("--version"), "");

    assertThat(run.exit()).isEqualTo(70);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).contains("the build failed");
  }

  @Test
  void aMailSurvivesTheBuildThroughSymlinksFromAnotherFolderInTheCLocale() throws Exception {
    Path elsewhere = Files.createDirectory(folder.resolve("else where"));
    Files.createSymbolicLink(folder.resolve("first"), Path.of("my checkout/masqroute"));
    Files.createSymbolicLink(elsewhere.resolve("second"), folder.resolve("first"));
    try (SmtpPeer peer = SmtpPeer.start()) {
      // The shell spells the name, so that this JVM's own locale plays no part.
      String script =
          """
          name=$(printf 'gr\\303\\274n.route')
          echo 'mail_host = "%s"' >"$name"
          ./second send --route "$name" --from ann@home.example bob@far.example
          status=$?; rm "$name"; exit $status
          """
              .formatted(peer.hostAndPort());
      ProcessBuilder command = launch().command("sh", "-c", script).directory(elsewhere.toFile());
      command.environment().put("LC_ALL", "C");

      ShellRun run = ShellRun.of(command, "Subject: kept\n\nbody\n").succeeded();

      assertThat(run.out()).contains("grün.route");
      assertThat(peer.arrivals().get(0).text()).endsWith("Subject: kept\r\n\r\nbody\r\n");
      assertThat(builds()).isEqualTo(1);
    }
  }

  @Test
  void theLaunchersProcessBecomesJavaSoThatSignalsArrive() throws Exception {
    Path route = Files.writeString(folder.resolve("never.route"), "pipe = \"/bin/cat\"\n");
    Process waiting =
        launch("send", "--route", route.toString(), "--from", "a@b.example", "c@d.example").start();
    try {
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> waiting.info().command().orElse("").endsWith("/java"));
    } finally {
      waiting.destroyForcibly().waitFor();
    }
  }

  @Test
  void theCallersOptionsReachTheJvmEvenAnotherCollector() throws Exception {
    ProcessBuilder command = launch("--version");
    command.environment().put("JAVA_OPTS", "-Xmx99m -XX:+UseParallelGC");
    command.environment().put("MASQROUTE_JAVA_OPTS", "-Xmx64m -XX:+PrintCommandLineFlags");

    ShellRun run = ShellRun.of(command, "").succeeded();

    assertThat(run.out()).isEqualTo(VERSION_LINE);
    assertThat(run.err()).contains("-XX:MaxHeapSize=67108864", "-XX:+UseParallelGC");
  }

  @Test
  void mavensOwnBuildLeavesTheRealCheckoutFresh() throws Exception {
    maven("exit 1");
    // Should it be stale after all, it must not clear the build that is under test.
    executable("rm", "exit 1");

    ShellRun run = ShellRun.of(launch().command(ShellRun.ROOT + "/masqroute", "--version"), "");

    assertThat(run).isEqualTo(new ShellRun(0, VERSION_LINE, ""));
  }

  private ProcessBuilder launch(String... arguments) {
    List<String> words = new ArrayList<>(List.of(checkout.resolve("masqroute").toString()));
    words.addAll(List.of(arguments));
    ProcessBuilder command = new ProcessBuilder(words);
    command.environment().keySet().removeIf(name -> name.matches(".*JAVA.*OPT.*"));
    command.environment().put("PATH", folder + File.pathSeparator + System.getenv("PATH"));
    command.environment().put("REAL_APP", ShellRun.ROOT + "/james-assembly/target/app");
    command.environment().put("BUILDS", folder + "/builds");
    return command;
  }

  private void maven(String script) throws IOException {
    executable("mvn", "echo built >>\"$BUILDS\"\n" + script);
  }

  private void executable(String name, String script) throws IOException {
    Path file = Files.writeString(folder.resolve(name), "#!/bin/sh\n" + script + "\n");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }

  private int builds() throws IOException {
    return Files.readAllLines(folder.resolve("builds")).size();
  }

  /** Dates sources and build back, so that the next change is newer on any file system. */
  private void age() throws IOException {
    try (Stream<Path> files = Files.walk(checkout)) {
      for (Path file : files.filter(file -> !Files.isSymbolicLink(file)).toList()) {
        Files.setLastModifiedTime(file, FileTime.from(LONG_AGO));
      }
    }
  }
}
