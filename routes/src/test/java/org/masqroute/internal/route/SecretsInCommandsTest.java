package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.address;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.config.MasqmailConfiguration;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.explain.Explanation;
import org.masqroute.internal.process.CommandSecrets;
import org.masqroute.internal.route.settings.Dialect;

class SecretsInCommandsTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  private String shown() {
    RouteSet routes = files.load();
    Explanation explanation =
        Explanation.of(routes, null, address("ann"), null, List.of("bob@far"));
    return routes.dump() + explanation.text() + explanation.json() + routes.warnings();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--password hunter2",
        "--auth-password=hunter2",
        "-pass pass:hunter2",
        "API_TOKEN=hunter2",
        "smtp://ann:hunter2@isp",
        "https://isp/send?apikey=hunter2&x=1",
        "-u ann:hunter2",
        "-H 'Authorization: Bearer hunter2'",
        "-H 'X-Api-Key: hunter2'",
        "sshpass -p hunter2",
        "sshpass -phunter2",
        "-c 'send --secret hunter2'",
        "-d '{\"token\":\"hunter2\"}'"
      })
  void neitherTheDumpNorExplainShowsIt(String arguments) {
    for (String key : List.of("pipe", "wrapper")) {
      for (Dialect dialect : Dialect.values()) {
        files.write(
            "a.route",
            "dialect = " + dialect,
            key + " = " + MasqmailConfiguration.quote("/bin/sh " + arguments));
        files.write("b.table", "* * defaults /bin/sh " + arguments);
        assertThat(shown()).contains(Secret.MASK).doesNotContain("hunter2");
      }
    }
  }

  @Test
  void norAKeyInAnAddedHeader() {
    files.write("a.route", "add_headers = X-Server-Token: hunter2");
    assertThat(shown()).contains("X-Server-Token: " + Secret.MASK).doesNotContain("hunter2");
  }

  @Test
  void otherArgumentsStayAsTheyWereWritten() {
    String command = "ssh -p 22 -u ann --password-file /etc/pw gate \"nc localhost 25\" 2>x";
    assertThat(CommandSecrets.maskedShellCommand(command)).isEqualTo(command);
  }
}
