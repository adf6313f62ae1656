package org.masqroute.packaging;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

/** The archive, unpacked far from the checkout and used through symlinks, never as root. */
class ArchiveIT {
  private static final String TOP = "masqroute-" + ShellRun.VERSION;
  private static final int NOBODY = 65534;

  @TempDir static Path folder;
  private static Path top;
  private static Path home;
  private static boolean root;

  @BeforeAll
  static void unpack() throws Exception {
    root = Files.getAttribute(folder, "unix:uid").equals(0);
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    Path place = Files.createDirectory(folder.resolve("some place"));
    String archive = ShellRun.ROOT + "/james-assembly/target/" + TOP + ".tar.gz";
    ShellRun.of(new ProcessBuilder("tar", "-xzf", archive).directory(place.toFile()), "")
        .succeeded();
    top = place.resolve(TOP);
    home = Files.createDirectory(folder.resolve("home"));
    Files.createSymbolicLink(home.resolve("masqroute"), top.resolve("bin/masqroute"));
    Files.createSymbolicLink(
        home.resolve("sendmail"), home.relativize(top.resolve("bin/sendmail")));
    if (root) {
      Files.setAttribute(home, "unix:uid", NOBODY);
      Files.setPosixFilePermissions(place, PosixFilePermissions.fromString("rwxr-xr-x"));
    }
  }

  @Test
  void oneTopFolderHoldsEverything() throws IOException {
    assertThat(names(top.getParent())).containsExactly(TOP);
    assertThat(
            List.of(
                "LICENSE",
                "NOTICE",
                "README.md",
                "docs/deploy.md",
                "conf-samples/one-smarthost/isp.route",
                "extensions/" + TOP + "-james38.jar",
                "extensions/" + TOP + "-james39.jar",
                "share/man/man1/masqroute.1",
                "share/man/man5/masqroute.route.5",
                "share/systemd/masqroute.service",
                "share/systemd/masqroute.path",
                "share/systemd/user/masqroute.service"))
        .allSatisfy(file -> assertThat(top.resolve(file)).isNotEmptyFile());
  }

  @Test
  void theNoticeNamesEveryLibraryAndNoOther() throws IOException {
    Set<String> patterns = licenceTexts().keySet();
    List<String> libraries = libraries();

    assertThat(libraries)
        .isNotEmpty()
        .allMatch(library -> patterns.stream().anyMatch(pattern -> matches(pattern, library)));
    assertThat(patterns)
        .allMatch(pattern -> libraries.stream().anyMatch(library -> matches(pattern, library)));
  }

  @Test
  void everyLibraryComesWithTheTextOfItsLicence() throws IOException {
    Map<String, String> texts = licenceTexts();

    for (String library : libraries()) {
      String pattern =
          texts.keySet().stream().filter(glob -> matches(glob, library)).findFirst().orElse(null);
      assertThat(pattern).as("the line for %s in NOTICE", library).isNotNull();
      if (texts.get(pattern).equals("in each library's folder")) {
        assertThat(top.resolve("licenses/" + library.replaceFirst("-\\d.*", "")))
            .isDirectoryRecursivelyContaining("regex:.*/[^/]*LICENSE[^/]*");
      } else {
        assertThat(top.resolve(texts.get(pattern))).as(library).isNotEmptyFile();
      }
    }
  }

  /** For each jar pattern in NOTICE, where its section says that the licence's text is. */
  private static Map<String, String> licenceTexts() throws IOException {
    Map<String, String> texts = new HashMap<>();
    String text = "(not given)";
    for (String line : Files.readAllLines(top.resolve("NOTICE"))) {
      if (line.startsWith("---")) {
        text = "(not given)";
      } else if (line.startsWith("Text: ")) {
        text = line.substring("Text: ".length());
      } else if (line.matches(" +\\S+\\.jar\\b.*")) {
        texts.put(line.strip().split(" ", 2)[0], text);
      }
    }
    return texts;
  }

  private static List<String> libraries() throws IOException {
    return names(top.resolve("lib")).stream()
        .filter(name -> name.endsWith(".jar") && !name.equals("masqroute.jar"))
        .toList();
  }

  @Test
  void theCommandInEachSamplesReadmeWorksHere() throws Exception {
    for (String sample : names(top.resolve("conf-samples"))) {
      Path readme = top.resolve("conf-samples").resolve(sample).resolve("README.md");
      if (!Files.isDirectory(readme.getParent()) || sample.equals("prometheus")) {
        continue;
      }
      List<String> commands =
          Files.readAllLines(readme).stream()
              .filter(line -> line.startsWith("    ./masqroute explain "))
              .toList();
      assertThat(commands).as(sample).isNotEmpty();
      for (String command : commands) {
        ShellRun run = ShellRun.of(asUser(command.strip()).directory(top.toFile()), "");
        assertThat(run.succeeded().out()).as(command).contains("bob@far.example");
      }
    }
  }

  @Test
  void itSends() throws Exception {
    try (SmtpPeer peer = SmtpPeer.start()) {
      String send = "./masqroute send --route %s --from ann@home.lan bob@far.example";

      ShellRun.of(asUser(send.formatted(route("send.route", peer))), "Subject: sent\n\n")
          .succeeded();

      assertThat(peer.arrivals()).extracting(Arrival::from).containsExactly("ann@public.example");
    }
  }

  @Test
  void itServesAndTakesMailFromSendmail() throws Exception {
    try (SmtpPeer peer = SmtpPeer.start()) {
      String serve = "./masqroute serve --route %s --listen 127.0.0.1:0 --admin 127.0.0.1:0";
      Path log = folder.resolve("serve.log");
      Process server =
          asUser(serve.formatted(route("serve.route", peer)))
              .redirectErrorStream(true)
              .redirectOutput(log.toFile())
              .start();
      try {
        Path ready = home.resolve(".local/state/masqroute/smtp.address");
        await().atMost(Duration.ofMinutes(2)).until(() -> Files.exists(ready) || !server.isAlive());
        assertThat(ready).as(Files.readString(log)).exists();
        assertThat(Files.getAttribute(ready, "unix:uid")).isNotEqualTo(0);

        ShellRun.of(asUser("./sendmail -t -f cron@home.lan"), "To: bob@far.example\n\nreport\n")
            .succeeded();

        await().atMost(Duration.ofMinutes(1)).until(() -> peer.arrivalCount() == 1);
        assertThat(peer.arrivals().get(0).from()).isEqualTo("cron@public.example");
        server.destroy();
        assertThat(server.waitFor(1, TimeUnit.MINUTES)).isTrue();
        assertThat(server.exitValue()).as("a success for the systemd unit").isIn(0, 143);
      } finally {
        server.destroyForcibly().waitFor();
      }
    }
  }

  @Test
  void sharedClassesThatDoNotFitAreIgnoredWithoutAWord() throws Exception {
    Path shared = Files.writeString(top.resolve("lib/commands.jsa"), "no archive\n".repeat(1000));
    try {
      assertThat(ShellRun.of(asUser("./masqroute --version"), ""))
          .isEqualTo(new ShellRun(0, "masqroute " + ShellRun.VERSION + "\n", ""));
    } finally {
      Files.delete(shared);
    }
  }

  @Test
  void bashCompletesCommandsAndOptions() throws Exception {
    assumeTrue(Files.isExecutable(Path.of("/bin/bash")), "needs bash");

    assertThat(complete("masqroute sen")).containsExactlyInAnyOrder("send", "sendmail");
    assertThat(complete("masqroute ser")).containsExactly("serve");
    assertThat(complete("masqroute serve --li"))
        .containsExactlyInAnyOrder("--listen", "--listen-tls");
  }

  private static List<String> complete(String line) throws Exception {
    String script =
        """
        source "$0"
        COMP_LINE=$1 COMP_POINT=${#1} COMP_WORDS=($1)
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _complete_masqroute
        printf '%s\\n' "${COMPREPLY[@]}"
        """;
    String completion = top + "/share/bash-completion/completions/masqroute";
    ShellRun run = ShellRun.of(new ProcessBuilder("/bin/bash", "-c", script, completion, line), "");
    return run.succeeded().out().lines().toList();
  }

  private static String route(String name, SmtpPeer peer) throws IOException {
    String route = "mail_host = %s\nset_return_path_domain = public.example\n";
    Path file = Files.writeString(home.resolve(name), route.formatted(peer.hostAndPort()));
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-r--r--"));
    return name;
  }

  private static ProcessBuilder asUser(String line) {
    String drop = "setpriv --reuid=%1$d --regid=%1$d --clear-groups ".formatted(NOBODY);
    ProcessBuilder command = new ProcessBuilder(((root ? drop : "") + line).split(" "));
    Map<String, String> environment = command.directory(home.toFile()).environment();
    environment.clear();
    environment.put("HOME", home.toString());
    environment.put("PATH", "/usr/bin:/bin");
    environment.put("JAVA_HOME", System.getProperty("java.home"));
    return command;
  }

  private static boolean matches(String glob, String name) {
    PathMatcher matcher = top.getFileSystem().getPathMatcher("glob:" + glob);
    return matcher.matches(Path.of(name));
  }

  private static List<String> names(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.map(file -> file.getFileName().toString()).toList();
    }
  }
}
