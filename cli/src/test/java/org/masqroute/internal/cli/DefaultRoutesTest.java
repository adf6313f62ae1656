package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Which routes a command finds without flags. It runs as a process, to have its own environment.
 */
class DefaultRoutesTest {
  @TempDir Path home;

  private void write(String name, String text) throws IOException {
    Files.createDirectories(home.resolve(name).getParent());
    Files.writeString(home.resolve(name), text);
  }

  private String check(String configHome, String... options) throws Exception {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "check",
                "--dump"));
    Collections.addAll(command, options);
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().putAll(Map.of("HOME", home.toString(), "XDG_CONFIG_HOME", configHome));
    return new String(builder.start().getInputStream().readAllBytes(), UTF_8);
  }

  @Test
  void theUsersFolderGivesItsRouteFilesOrElseWhatItsConfNames() throws Exception {
    write(".config/masqroute/a.route", "denied_senders = ~/blocked\n");
    write(".config/masqroute/b.route", "mail_host = isp\n");
    write("blocked", "eve\n");
    assertThat(check("", "--host-name", "box.lan"))
        .contains(
            "host_name = \"box.lan\"",
            "permanent_routes = \"a.route; b.route\"",
            home + "/blocked");

    write(".config/masqroute/masqmail.conf", "host_name = own.lan\npermanent_routes = b.route\n");
    assertThat(check("", "--host-name", "box.lan"))
        .contains(
            "host_name = \"own.lan\"",
            "permanent_routes = \"b.route\"",
            "--host-name has no effect");
  }

  @Test
  void aFolderWithoutRoutesIsAnErrorAndNoReasonToUseOthers() throws Exception {
    write(".config/masqroute/a.route", "mail_host = isp\n");
    write("xdg/masqroute/notes", "");
    assertThat(check(home + "/xdg"))
        .contains("xdg/masqroute: no *.route or *.table file was found");
  }
}
