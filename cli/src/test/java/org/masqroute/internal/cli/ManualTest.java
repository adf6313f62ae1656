package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Keeps the two references of the command line in step with it. */
class ManualTest {
  private static final Pattern FLAG = Pattern.compile("(?<![\\w-])(--[a-z][a-z-]*|-[A-Za-z])");

  @ParameterizedTest
  @CsvSource({"commands.md, '## '", "man/masqroute.1, '.SS '"})
  void hasEveryCommandAndFlagAndNoOtherFlag(String file, String heading) throws IOException {
    String manual = Files.readString(Path.of("../docs", file)).replace("\\-", "-");
    Set<String> named =
        FLAG.matcher(manual).results().map(MatchResult::group).collect(Collectors.toSet());
    Set<String> flags =
        Arrays.stream(Subcommand.values())
            .map(command -> command.parser(InputStream.nullInputStream()).getCommandSpec())
            .flatMap(command -> command.optionsMap().keySet().stream())
            .collect(Collectors.toSet());

    assertThat(Subcommand.words()).allMatch(word -> manual.contains("\n" + heading + word + "\n"));
    assertThat(named).containsAll(flags);
    assertThat(named)
        .filteredOn(flag -> flag.startsWith("--") && !flags.contains(flag))
        .containsExactly("--version");
  }
}
