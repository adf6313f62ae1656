package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Compares the whole output of check and explain with stored texts. The files and the expected
 * texts are in check-and-explain/.
 */
class CheckAndExplainTest {
  private static final String EXPLAIN = "explain --conf ./sound/masqmail.conf ";
  private static final String RECIPIENTS =
      " bob@far.example eve@far.example 5551@fax.example ben a@@b";

  @TempDir Path folder;

  // Copied, because the warnings depend on permissions, which a checkout does not keep.
  @BeforeEach
  void copyFiles() throws Exception {
    Path source = Path.of(getClass().getResource("/check-and-explain").toURI());
    try (Stream<Path> files = Files.walk(source)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Path copy = folder.resolve(source.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.copy(file, copy);
        Files.setPosixFilePermissions(copy, PosixFilePermissions.fromString("rw-------"));
      }
    }
  }

  /** A word that starts with ./ is a path in the folder, and the output is told from there. */
  private CommandRun run(String line, String input) {
    String[] words =
        Arrays.stream(line.split(" "))
            .map(word -> word.startsWith("./") ? folder + word.substring(1) : word)
            .toArray(String[]::new);
    CommandRun run = CommandRun.withInput(input, words);
    return new CommandRun(
        run.status(), run.out().replace(folder + "/", ""), run.err().replace(folder + "/", ""));
  }

  private CommandRun run(String line) {
    return run(line, "");
  }

  private String expected(String name) throws IOException {
    return Files.readString(folder.resolve("expected").resolve(name));
  }

  @Test
  void checkReportsEveryErrorAtOnce() throws IOException {
    assertThat(run("check --route ./faulty"))
        .isEqualTo(new CommandRun(78, "14 errors, 1 warning\n", expected("faulty.txt")));
  }

  @Test
  void faultyFilesAreNeitherDumpedNorExplained() throws IOException {
    assertThat(run("check --route ./faulty --dump"))
        .isEqualTo(new CommandRun(78, "", expected("faulty.txt")));
    assertThat(run("explain --route ./faulty --from ann bob@far.example"))
        .isEqualTo(
            new CommandRun(78, "", expected("faulty.txt").replaceAll(".*: warning: .*\n", "")));
  }

  @Test
  void checkWarnsOfWhatIsLegalAndProbablyWrong() throws IOException {
    Files.setPosixFilePermissions(
        folder.resolve("doubtful/1-work.route"), PosixFilePermissions.fromString("rw-r--r--"));

    assertThat(run("check --route ./doubtful"))
        .isEqualTo(
            new CommandRun(0, "3 routes, no errors, 12 warnings\n", expected("doubtful.txt")));
  }

  @Test
  void checkAsRootNamesTheFilesThatTheServersUserCannotRead() throws IOException {
    Path route =
        Files.writeString(
            folder.resolve("a.route"),
            "mail_host = isp\nauth_login = ann\nauth_secret_file = secret\n");
    Path secret = Files.writeString(folder.resolve("secret"), "hunter2");
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    Files.setPosixFilePermissions(secret, PosixFilePermissions.fromString("rw-------"));
    if (!System.getProperty("user.name").equals("root")) {
      assertThat(run("check --route ./a.route --server-user nobody").err())
          .contains("only root can");
      return;
    }
    UserPrincipal nobody =
        folder.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("nobody");
    Files.setOwner(route, nobody);

    assertThat(run("check --route ./a.route").err())
        .startsWith("secret: warning: the server's user nobody cannot read this")
        .hasLineCount(1);
    assertThat(run("check --route ./a.route --server-user no-such-user").err())
        .contains("cannot tell");
    Files.setOwner(secret, nobody);
    assertThat(run("check --route ./a.route"))
        .isEqualTo(new CommandRun(0, "1 route, no errors, no warnings\n", ""));
  }

  @Test
  void explainShowsTheLoginAndEachHeaderThatIsRemovedOrAdded() throws IOException {
    Files.writeString(
        folder.resolve("a.route"),
        "allowed_users = ann\nremove_headers = X-*\nadd_headers = X-Site: 7\nmail_host = isp\n");
    assertThat(
            run(
                    "explain --route ./a.route --host-name home.lan --user ann --from ben --message - bob@far",
                    "X-Mailer: pc\nBcc: eve\n")
                .out())
        .isEqualTo(
            """
            Mail from ben@home.lan, submitted by ann

            bob@far goes by a.route
              yes  a.route
                   because    a.route:1: allowed_users "ann" matches ann
                   MAIL FROM  ben@home.lan (unchanged)
                   removes    X-Mailer: pc
                              a.route:2: remove_headers "X-*"
                   adds       X-Site: 7
                              a.route:3: add_headers
                   removes    Bcc: eve
                   to         isp:25
            """);
  }

  @Test
  void sendHasNoLoginWhoeverRunsIt() throws IOException {
    Files.writeString(folder.resolve("a.route"), "allowed_users = *\npipe = /bin/true\n");
    assertThat(run("send --route ./a.route --json --from ann bob@far", "Subject: s\n").out())
        .contains("unrouted");
  }

  @Test
  void soundFilesGetOneLine() {
    assertThat(run("check --conf ./sound/masqmail.conf"))
        .isEqualTo(new CommandRun(0, "4 routes, 2 aliases, no errors, no warnings\n", ""));
  }

  @Test
  void theDumpFillsInDefaultsAndMasksSecrets() throws IOException {
    CommandRun dump = run("check --conf ./sound/masqmail.conf --dump");

    assertThat(dump).isEqualTo(new CommandRun(0, expected("dump.txt"), ""));
    assertThat(dump.out()).doesNotContain("hunter2");
  }

  @Test
  void explainNamesTheLineBehindEachChoiceAndRewrite() throws IOException {
    assertThat(run(EXPLAIN + "--from ann --message ./sound/message.eml" + RECIPIENTS))
        .isEqualTo(new CommandRun(0, expected("explain.txt"), ""));
  }

  @Test
  void explainGivesTheSameAsJson() throws IOException {
    String oneLine = expected("explain.json").replaceAll("\n *", "").replace("\": ", "\":");

    assertThat(run(EXPLAIN + "--json --from ann --message ./sound/message.eml" + RECIPIENTS))
        .isEqualTo(new CommandRun(0, oneLine + "\n", ""));
  }

  @Test
  void explainSaysWhatMailWaitsForWhileOffline() throws IOException {
    assertThat(
            run(EXPLAIN + "--connection= --from cleo --message - 5551@fax.example", "From: cleo\n"))
        .isEqualTo(new CommandRun(0, expected("explain-offline.txt"), ""));
  }

  @Test
  void explainNeedsNeitherAMessageNorTheFilesPrograms() throws IOException {
    assertThat(run("explain --route ./doubtful --from <> bob@far.example"))
        .isEqualTo(new CommandRun(0, expected("explain-elsewhere.txt"), ""));
  }

  @Test
  void aMessageThatCannotBeReadIsNamed() {
    assertThat(run(EXPLAIN + "--from ann --message ./absent.eml bob@far.example"))
        .isEqualTo(
            new CommandRun(
                66, "", "masqroute explain: cannot read the message: absent.eml: no such file\n"));
  }
}
