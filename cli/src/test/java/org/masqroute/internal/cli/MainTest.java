package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.masqroute.internal.cli.common.Json;

class MainTest {
  @ParameterizedTest
  @EnumSource
  void everyCommandHasHelpWithAnExample(Subcommand command) {
    CommandRun help = CommandRun.of(command.word(), "--help");

    assertThat(help.status()).isZero();
    assertThat(help.out()).containsPattern("(?s)Example.*masqroute " + command.word());
    assertThat(CommandRun.of("help", command.word())).isEqualTo(help);
    assertThat(CommandRun.of("--help").out()).contains("\n  " + command.word() + " ");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      sned                          | unknown command "sned"; did you mean "send"?
      stat                          | did you mean "status"?
      --verison                     | did you mean "--version"?
      send --form a@b c@d           | unknown option "--form"; did you mean "--from"?
      send --form=a@b c@d           | did you mean "--from"?
      send -json --from a b         | did you mean "--json"?
      check --rout x                | did you mean "--route"?
      explain --route x --form a b  | did you mean "--from"?
      check stray                   | unexpected argument "stray"
      check                         | --conf FILE or --route FILE
      check --conf a --route b      | not both
      check --route a --dialect 2   | classic or 1.0
      send --route a b              | --from SENDER
      send --route a --from b       | at least one recipient
      """)
  void aMistakeIsNamedOnStderr(String line, String message) {
    CommandRun run = CommandRun.of(line.split(" "));

    assertThat(run.status()).isEqualTo(64);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).contains(message, "--help").hasLineCount(2);
  }

  @Test
  void aWordLikeNoCommandGetsNoGuess() {
    assertThat(CommandRun.of("xylophone").err())
        .contains("unknown command")
        .doesNotContain("did you mean");
  }

  @Test
  void withoutACommandTheOverviewGoesToStderr() {
    assertThat(CommandRun.of()).isEqualTo(new CommandRun(64, "", CommandRun.of("--help").out()));
  }

  @Test
  void jsonEscapesWhatItMust() {
    assertThat(Json.write(Map.of("a\"", Arrays.asList(1, true, null, "ü\\\n\u0007"))))
        .isEqualTo("{\"a\\\"\":[1,true,null,\"ü\\\\\\n\\u0007\"]}");
  }
}
