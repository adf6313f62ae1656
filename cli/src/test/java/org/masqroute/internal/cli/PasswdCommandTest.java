package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.login.UserFile;

class PasswdCommandTest {
  @TempDir Path folder;

  private CommandRun passwd(String input, String... more) {
    return CommandRun.withInput(
        input,
        Stream.concat(Stream.of("passwd", "--users", folder + "/users"), Stream.of(more))
            .toArray(String[]::new));
  }

  @Test
  void writesABcryptLineAndKeepsTheRestOfTheFile() throws IOException {
    Path file = folder.resolve("users");
    assertThat(passwd("sesame\r\n", "ann").status()).isZero();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file))).endsWith("---");
    String ann = Files.readString(file);
    assertThat(ann).matches("ann:\\$2y\\$10\\$\\S{53}\n");
    Files.writeString(file, "# staff\n" + ann);
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-rw----"));

    assertThat(passwd("other", "an").status()).isZero();
    assertThat(UserFile.read(file).hashes()).containsOnlyKeys("ann", "an");
    assertThat(passwd("", "--remove", "an").status()).isZero();

    assertThat(Files.readString(file)).isEqualTo("# staff\n" + ann);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-rw----");
  }

  @Test
  void badInputWritesNothing() {
    assertThat(passwd("\n", "ann").status()).isEqualTo(65);
    assertThat(passwd("x".repeat(73), "ann").status()).isEqualTo(65);
    assertThat(passwd("sesame", "ann:x\nroot").status()).isEqualTo(64);
    assertThat(passwd("", "--remove", "ann").status()).isEqualTo(69);
    assertThat(folder.resolve("users")).doesNotExist();
  }
}
