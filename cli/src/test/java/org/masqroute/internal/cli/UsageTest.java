package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.masqroute.internal.cli.common.TimeoutConverter;
import org.masqroute.testing.SmtpPeer;

/** Help, mistyped commands and options, and output that cannot be written. */
class UsageTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      runq                             | did you mean "flush"?
      --data x status                  | the command comes first
      serve --port 25                  | did you mean "--listen"?
      serve masqmail.conf              | did you mean "--conf masqmail.conf"?
      probe isp.route                  | did you mean "--route isp.route"?
      queue 1K3T                       | did you mean "queue show 1K3T"?
      queue remove                     | takes either ids, or any of --from
      queue remove 1K3T --all          | takes either ids, or any of --from
      queue remove --all --limit 1     | remove does not take --limit
      queue bounce --from= --to bob    | --from is empty
      queue hold --all --via isp       | hold does not take --via
      queue --remove 1K3T --to bob     | --remove does not take --to
      send --route a --form ann bob    | did you mean "--from"?
      send --route a --from a -v bob   | did you mean "--verbose"?
      send --timeout soon              | "soon" is not a time such as 30s
      serve --timeout=-1               | "-1" is not a time such as 30s
      probe --route a --timeout 0      | more than 0
      """)
  void aMistakeGetsItsCure(String line, String cure) {
    CommandRun run = CommandRun.of(line.split(" "));

    assertThat(run.err()).contains(cure).hasLineCount(2);
    assertThat(run.status()).isEqualTo(64);
  }

  @ParameterizedTest
  @CsvSource({"30, PT30S", "30s, PT30S", "250ms, PT0.25S", "3 Minutes, PT3M", "9999999h, PT576H"})
  void aTimeLimitIsSecondsUnlessItHasAUnit(String text, Duration limit) {
    assertThat(new TimeoutConverter().convert(text)).isEqualTo(limit);
  }

  @ParameterizedTest
  @EnumSource
  void helpFitsATerminalAndIsTheSameAfterOtherOptions(Subcommand command) {
    CommandRun help = CommandRun.of(command.word(), "--help");
    boolean readsRoutes = help.out().contains("--route FILE");

    assertThat(help.out().lines()).allMatch(line -> line.length() <= 80);
    assertThat(CommandRun.of(command.word(), readsRoutes ? "--route=x" : "--data=x", "--help"))
        .isEqualTo(help);
  }

  @Test
  void theDemoKeepsAwayFromARealQueue() throws IOException {
    Files.writeString(folder.resolve("format"), "1\n");

    CommandRun run = CommandRun.of("serve", "--demo", "--data", folder.toString());

    assertThat(run.err()).contains("holds a queue");
    assertThat(run.status()).isEqualTo(64);
  }

  @Test
  void outputThatIsLostIsAFailureUnlessTheReaderLeft() {
    assertThat(runFailing("No space left on device", "--version"))
        .isEqualTo(
            new CommandRun(
                74, "", "masqroute: cannot write to standard output: No space left on device\n"));
    assertThat(runFailing("Broken pipe", "--version")).isEqualTo(new CommandRun(0, "", ""));
  }

  @Test
  void aDeliveredMailStaysDeliveredWhenItsReportIsLost() throws IOException {
    try (SmtpPeer peer = SmtpPeer.start()) {
      Path route = Files.writeString(folder.resolve("a.route"), "mail_host=" + peer.hostAndPort());

      CommandRun run =
          runFailing("full", "send", "--route", route.toString(), "--from", "a", "b@far.example");

      assertThat(run.err()).contains("cannot write to standard output");
      assertThat(run.status()).isZero();
      assertThat(peer.arrivalCount()).isOne();
    }
  }

  private static CommandRun runFailing(String cause, String... args) {
    OutputStream out =
        new OutputStream() {
          @Override
          public void write(int b) throws IOException {
            throw new IOException(cause);
          }
        };
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int status = Main.run(args, InputStream.nullInputStream(), out, err);
    return new CommandRun(status, "", err.toString(UTF_8));
  }
}
