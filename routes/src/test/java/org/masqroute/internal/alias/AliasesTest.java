package org.masqroute.internal.alias;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.address;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.route.RouteFolder;

/** What an alias file can say, and where its names lead. */
class AliasesTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void nameTheFile() {
    files = new RouteFolder(folder);
    files.write("isp.route", "mail_host = isp.example");
    files.write("masqmail.conf", "permanent_routes = isp.route", "alias_file = aliases");
  }

  private List<String> targets(String recipient) {
    return files.load().aliases().expand(address(recipient)).stream()
        .map(target -> target.kind() + " " + target.text().replace(folder + "/", ""))
        .toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '`',
      textBlock =
          """
          a@far.example                      => FORWARD a@far.example
          "a@far.example"                    => FORWARD a@far.example
          "Lee, Ann" <a@far.example>         => FORWARD a@far.example
          a@far.example (Lee, Ann)           => FORWARD a@far.example
          a@far.example   # Ann, at work     => FORWARD a@far.example
          a@far.example b@far.example,       => FORWARD a@far.example + FORWARD b@far.example
          a@far.example, a@FAR.example       => FORWARD a@far.example
          "a b"@far.example                  => FORWARD "a b"@far.example
          ann                                => MAILBOX ann@host.test
          ROOT, a@far.example                => MAILBOX ROOT@host.test + FORWARD a@far.example
          \\other                            => MAILBOX other@host.test
          "\\\\other"                        => MAILBOX other@host.test
          other@localhost                    => FORWARD o@far.example
          "|tr a,b \\"#\\" >x", ann          => COMMAND tr a,b "#" >x + MAILBOX ann@host.test
          |"/bin/new ticket"                 => COMMAND /bin/new ticket
          |/bin/new ticket, /dev/null        => COMMAND /bin/new ticket + DISCARD /dev/null
          /var/mail/a/, "./my mail/"         => MAILDIR /var/mail/a/ + MAILDIR my mail/
          """)
  void readsEveryKindOfTarget(String written, String expected) {
    files.write("aliases", "Root: " + written, "other: o@far.example");
    assertThat(String.join(" + ", targets("rooT"))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '`',
      textBlock =
          """
          root a@far.example                 => expected one name, a colon and its targets
          root, ann: a@far.example           => expected one name
          root@host.test: a@far.example      => has no domain
          list-*: ann                        => no pattern
          root:                              => has no target
          root: ann; ben                     => commas separate targets
          root: a@far.example; b@far.example => is not an address
          root: a@far.example B <b@x.example> => is not one address
          root: a@                           => no domain follows
          root: "|cat                        => a quote is not closed
          root: '|cat'                       => a comma must stand before a command
          root: |                            => no command follows
          root: <>                           => is empty
          root: /var/mail/root               => end the path in / for a Maildir
          root: Maildir/                     => starts with /, ./ or ~/
          root: /var/a/ /var/b/              => separate targets with commas
          root: :include:missing             => no such file
          root: :fail: gone                  => is not an address
          """)
  void namesTheLineOfAFault(String line, String cause) {
    files.write("aliases", "# first", line);
    assertThat(files.errors()).singleElement().asString().startsWith("aliases:2: ").contains(cause);
  }

  @Test
  void linesContinueAcrossCommentsInAnyEncoding() {
    String text =
        "all: a@far.example, # Ann\r\n# b@far.example,\r\n\r\n\tc@far.example\r\nzoë: all";
    files.write("aliases", text.getBytes(UTF_16));
    assertThat(targets("ZOË")).containsExactly("FORWARD a@far.example", "FORWARD c@far.example");
  }

  @Test
  void anAliasIndentedByMistakeIsNotTakenForTargets() {
    files.write("aliases", "root: ann", " ben: b@far.example");
    assertThat(files.errors()).singleElement().asString().startsWith("aliases:1: \"ben:\" is not");
  }

  @Test
  void theFirstOfTwoLinesCounts() {
    files.write("aliases", "root: ann", "root: ben");
    assertThat(targets("root")).containsExactly("MAILBOX ann@host.test");
    assertThat(files.warnings()).singleElement().asString().contains("already an alias on line 1");
  }

  @Test
  void includedFilesNestAndCountFromTheirOwnFolder() {
    files.write("aliases", "all: :include:lists/all");
    files.write("lists/all", "# staff", "a@far.example, ann", ":INCLUDE: more");
    files.write("lists/more", "./archive/");
    assertThat(targets("all"))
        .containsExactly(
            "FORWARD a@far.example", "MAILBOX ann@host.test", "MAILDIR lists/archive/");

    files.write("lists/more", ":include:all");
    assertThat(files.errors()).singleElement().asString().contains("includes itself");
    files.write("lists/more", new byte[0]);
    assertThat(files.errors()).singleElement().asString().contains("lists/more is empty");
  }

  @Test
  void theStarCatchesOtherLocalNamesButNotItsOwnTargets() {
    files.write("aliases", "*: admin", "admin: ann", "ben: \\ben");
    assertThat(targets("anyone")).containsExactly("MAILBOX ann@host.test");
    assertThat(targets("admin")).containsExactly("MAILBOX ann@host.test");
    assertThat(targets("ben")).containsExactly("MAILBOX ben@host.test");
    assertThat(targets("anyone@far.example")).isEmpty();
  }

  @Test
  void aLoopIsAFaultOnlyWhereNobodyIsBehindIt() {
    files.write("nobody", "# not yet");
    files.write(
        "aliases",
        "a: b",
        "b: a",
        "all: a, x@far.example, new",
        "new: :include:nobody",
        "ann: ben, ann@far.example",
        "ben: ann, ben@far.example");
    assertThat(targets("all"))
        .containsExactly("FORWARD x@far.example", "LOOP a -> b -> a", "EMPTY new");
    assertThat(targets("ann"))
        .containsExactly("FORWARD ann@far.example", "FORWARD ben@far.example");
    assertThat(files.warnings())
        .containsExactly(
            "aliases:1: mail to this name bounces, because of the alias loop a -> b -> a",
            "aliases:2: mail to this name bounces, because of the alias loop b -> a -> b",
            "aliases:4: mail to this name waits, because the empty alias new lists nobody");
  }

  @Test
  void aLongChainThatBranchesAtEveryStepEnds() {
    files.write(
        "aliases",
        IntStream.range(0, 20_000)
            .mapToObj(i -> "n%d: n%d, n%d".formatted(i, i + 1, Math.min(i + 2, 20_000)))
            .toArray(String[]::new));
    assertThat(targets("n0")).containsExactly("MAILBOX n20000@host.test");
  }

  @Test
  void theDumpShowsNoArgumentOfACommand() {
    files.write("aliases", "sms: \"|KEY=s3cret /bin/sms -p s3cret\", \\sms");
    assertThat(files.load().dump())
        .contains("#   sms: |/bin/sms, \\sms\n")
        .doesNotContain("s3cret");
  }

  @ParameterizedTest
  @CsvSource({"aliases, 8", "aliases, 22", "aliases, 26", "list, 8", "list, 17", "list, 22"})
  void aFileThatWasCutIsNotLoadedUnasked(String name, int length) throws ConfigException {
    String aliases = "# notes\nroot: a@far.example\nann: root\nall: :include:list\n";
    String list = "# notes\na@far.example\nb@far.example\nc@far.example\n";
    files.write("aliases", aliases.getBytes(UTF_8));
    files.write("list", list.getBytes(UTF_8));
    LiveRoutes live = LiveRoutes.load(files.source());

    files.write(name, (name.equals("list") ? list : aliases).substring(0, length).getBytes(UTF_8));
    IntStream.range(0, 4).forEach(look -> live.poll());

    assertThat(live.failure()).contains(name, "failed write");
    assertThat(live.current().aliases().expand(address("all"))).hasSize(3);
  }
}
