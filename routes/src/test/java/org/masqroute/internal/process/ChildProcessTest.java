package org.masqroute.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class ChildProcessTest {
  private static final Duration AMPLE = Duration.ofSeconds(60);

  @TempDir Path folder;

  private static List<String> sh(String script) {
    return List.of("sh", "-c", script);
  }

  @Test
  void capturesStatusAndOutputButNeverShowsTheOutput() throws IOException {
    ChildProcess.Captured result =
        ChildProcess.capture(sh("cat; echo token; echo noise >&2; exit 3"), AMPLE);

    assertThat(result).isEqualTo(new ChildProcess.Captured(3, "token\n"));
    assertThat(result.toString()).doesNotContain("token");
  }

  @Test
  void refusesEndlessOutputByTheNameOfTheLimit() {
    assertThatThrownBy(() -> ChildProcess.capture(sh("while :; do echo flood; done"), AMPLE))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("64 KiB");
  }

  @Test
  void aCommandPastItsTimeIsReportedWithoutItsArguments() {
    assertThatThrownBy(
            () -> ChildProcess.capture(sh("sleep 600 # hunter2"), Duration.ofMillis(200)))
        .hasMessage("sh did not end within 200 ms");
  }

  @Test
  void aProgramThatCannotStartIsNamedWithTheCause() throws IOException {
    Path plain = Files.writeString(folder.resolve("plain"), "");

    assertThatThrownBy(() -> ChildProcess.start(List.of("no-such-program"), null, "x"))
        .hasMessageContaining("not found in PATH");
    assertThatThrownBy(() -> ChildProcess.start(List.of(plain.toString()), null, "x"))
        .hasMessageContaining("not executable");
    assertThatThrownBy(() -> ChildProcess.start(List.of("sh", "a\0b"), null, "x"))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("NUL");
  }

  @Test
  void aFloodOnStderrDoesNotBlockTheProgram() throws IOException {
    assertThat(
            ChildProcess.capture(sh("yes complaint | head -c 3000000 >&2; echo done"), AMPLE)
                .output())
        .isEqualTo("done\n");
  }

  @Test
  void killEndsChildrenAndOrphansAndFreesThoseWhoReadOrWrite() throws Exception {
    assumeTrue(ProcessLauncher.makesSessions());
    ChildProcess child =
        ChildProcess.start(sh("sleep 600 & echo $!; (sleep 600 & echo $!); wait"), null, "x");
    BufferedReader out = new BufferedReader(new InputStreamReader(child.stdout(), UTF_8));
    List<String> family = List.of(out.readLine(), out.readLine());
    FutureTask<Integer> reader = new FutureTask<>(out::read);
    FutureTask<Void> writer =
        new FutureTask<>(
            () -> {
              child.stdin().write(new byte[4 << 20]);
              return null;
            });
    new Thread(reader).start();
    new Thread(writer).start();

    child.kill();

    assertThat(child.isAlive()).isFalse();
    await()
        .atMost(AMPLE)
        .until(
            () ->
                reader.isDone()
                    && writer.isDone()
                    && family.stream().noneMatch(ChildProcessTest::runs));
  }

  private static boolean runs(String pid) {
    try {
      // An orphan stays a zombie until init reaps it, which in a container may be never.
      return !Files.readString(Path.of("/proc", pid, "stat")).contains(") Z ");
    } catch (IOException gone) {
      return false;
    }
  }

  @Test
  void lettersOutsideAsciiReachTheProgramUnderTheCLocale() throws Exception {
    ProcessBuilder java =
        new ProcessBuilder(
            System.getProperty("java.home") + "/bin/java",
            "-cp",
            System.getProperty("java.class.path"),
            Umlauts.class.getName());
    java.environment().put("LC_ALL", "C");
    java.environment().remove("JAVA_TOOL_OPTIONS");

    byte[] printed =
        java.redirectError(ProcessBuilder.Redirect.DISCARD).start().getInputStream().readAllBytes();

    assertThat(new String(printed, UTF_8)).isEqualTo("[jörg][][a\\n $(b) %s *\n][Zoë]");
  }

  /** Runs in a JVM of its own. */
  static final class Umlauts {
    public static void main(String[] args) throws IOException {
      List<String> argv =
          List.of(
              "sh",
              "-c",
              "printf '[%s]' \"$@\" \"$WHO$HOME\"",
              "sh",
              "jörg",
              "",
              "a\\n $(b) %s *\n");
      ChildProcess.start(argv, Map.of("WHO", "Zoë"), "x").stdout().transferTo(System.out);
      System.out.flush();
    }
  }
}
