package org.masqroute.internal.cli.sendmail;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import picocli.CommandLine;

/** The quick reader of sendmail's flags agrees with picocli on all that it does not leave to it. */
class CommonFlagsFuzzTest {
  @Provide
  Arbitrary<List<String>> commandLines() {
    return Arbitraries.of(
            "-t",
            "-i",
            "-ti",
            "-tfann",
            "-oi",
            "-oem",
            "-f",
            "-fann",
            "-f=a",
            "-r",
            "-F",
            "-FCron Daemon",
            "-N",
            "-R",
            "-V",
            "-bm",
            "-bp",
            "-b",
            "m",
            "-B8BITMIME",
            "-G",
            "-v",
            "-h",
            "--",
            "-",
            "",
            "--server",
            "--data",
            "--help",
            "-q",
            "bob",
            "a@b",
            "@x")
        .list()
        .ofMaxSize(5);
  }

  @Property(seed = "1")
  void agreesWithPicocli(@ForAll("commandLines") List<String> words) {
    SendmailOptions quick = CommonFlags.parse(words);
    if (quick != null) {
      SendmailCommand command = new SendmailCommand(InputStream.nullInputStream());
      new CommandLine(command).setExpandAtFiles(false).parseArgs(words.toArray(String[]::new));

      assertThat(quick)
          .usingRecursiveComparison()
          .withEqualsForType(Path::equals, Path.class)
          .isEqualTo(command.options);
    }
  }
}
