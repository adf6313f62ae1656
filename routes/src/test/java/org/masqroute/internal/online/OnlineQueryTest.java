package org.masqroute.internal.online;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.route.settings.OnlineSettings;

class OnlineQueryTest {
  private static final Duration AMPLE = Duration.ofSeconds(60);

  private static OnlineSettings query(String script) {
    return new OnlineSettings(List.of("sh", "-c", script), null);
  }

  @Test
  void theNameIsTheFirstLineTrimmed() {
    assertThat(OnlineQuery.ask(query("printf '  Office \\r\\nhome\\n'"), AMPLE))
        .isEqualTo("Office");
  }

  @ParameterizedTest
  @ValueSource(strings = {"true", "echo office; exit 1", "echo; echo office", "yes office"})
  void noAnswerOrAFailureMeansOffline(String script) {
    assertThat(OnlineQuery.ask(query(script), AMPLE)).isNull();
  }

  @Test
  void aQueryThatHangsOrIsMissingMeansOffline() {
    assertThat(OnlineQuery.ask(query("echo office; sleep 600"), Duration.ofMillis(200))).isNull();
    assertThat(OnlineQuery.ask(new OnlineSettings(List.of("/no/such/query"), null), AMPLE))
        .isNull();
  }

  @Test
  void aFileGivesTheNameWhileItExists(@TempDir Path folder) throws IOException {
    OnlineSettings file = new OnlineSettings(null, folder.resolve("online"));
    assertThat(OnlineQuery.ask(file, AMPLE)).isNull();

    Files.writeString(folder.resolve("online"), "\uFEFFhome\r\n");

    assertThat(OnlineQuery.ask(file, AMPLE)).isEqualTo("home");
  }
}
