package org.masqroute.internal.reload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.masqroute.internal.route.RouteFolder.accepts;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.route.RouteFolder;
import org.masqroute.internal.route.RouteSet;

class LiveRoutesTest {
  @TempDir Path folder;
  private RouteFolder files;
  private Instant now = Instant.EPOCH;
  private long nanos;
  private LiveRoutes live;

  @BeforeEach
  void load() throws ConfigException {
    files = new RouteFolder(folder);
    files.write("masqmail.conf", "host_name = ./name", "permanent_routes = routes");
    files.write("name", "one");
    files.write("list", "one");
    files.write("secret", "one");
    files.write("key", "one");
    files.write("isp.get", "server = s", "user = u", "pass = one");
    files.write(
        "routes/a.route",
        "mail_host = one",
        "denied_senders = ../list",
        "pop3_login = ../isp.get",
        "auth_login = ann",
        "auth_secret_file = ../secret",
        "dkim_domain = d",
        "dkim_selector = s",
        "dkim_key_file = ../key");
    files.write("routes/b.table", "one * defaults /bin/sh");
    live = new LiveRoutes(files.source(), () -> now, () -> nanos);
  }

  private List<Boolean> polls(int count) {
    return Stream.generate(live::poll).limit(count).toList();
  }

  private String host() {
    return live.current().all().get(0).smtp().host();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"name", "list", "secret", "key", "isp.get", "routes/a.route", "routes/b.table"})
  void anEditOfTheSameSizeAndTimeIsLoadedOnceItHasStoodStill(String name) throws IOException {
    assertThat(polls(2)).containsOnly(false);
    Path file = folder.resolve(name);
    FileTime time = Files.getLastModifiedTime(file);
    Files.setLastModifiedTime(
        Files.writeString(file, Files.readString(file).replace("one", "two")), time);
    assertThat(polls(3)).containsExactly(false, true, false);
  }

  @Test
  void touchingAFileIsNoChange() throws IOException {
    Files.setLastModifiedTime(folder.resolve("list"), FileTime.fromMillis(1000));
    files.write("routes/a.route~", "a backup");
    assertThat(polls(3)).containsOnly(false);
  }

  @Test
  void filesThatComeAndGoInAFolderAreFollowed() throws IOException {
    files.write("routes/0.route", "mail_host = new");
    assertThat(polls(3)).containsExactly(false, false, true);
    assertThat(host()).isEqualTo("new");
    Files.move(folder.resolve("routes/0.route"), folder.resolve("routes/0.route.off"));
    assertThat(polls(2)).containsExactly(false, true);
    assertThat(host()).isEqualTo("one");
  }

  @Test
  void aSwappedLinkToTheFolderIsFollowed() throws Exception {
    Files.createSymbolicLink(
        folder.resolve("routes"), Files.move(folder.resolve("routes"), folder.resolve("v1")));
    live.reload();
    files.write("v2/a.route", "mail_host = two");
    Files.move(
        Files.createSymbolicLink(folder.resolve("next"), folder.resolve("v2")),
        folder.resolve("routes"),
        StandardCopyOption.ATOMIC_MOVE);
    assertThat(polls(2)).containsExactly(false, true);
    assertThat(host()).isEqualTo("two");
  }

  @ParameterizedTest
  @ValueSource(strings = {"routes/a.route", "routes/0.route"})
  void aFileThatIsStillChangingIsNotRead(String name) {
    for (int i = 0; i < 5; i++) {
      files.write(name, "mail_host = half" + i);
      assertThat(live.poll()).isFalse();
    }
    assertThat(live.poll()).isTrue();
    assertThat(host()).isEqualTo("half4");
  }

  private void assertRefused(String cause) {
    RouteSet before = live.current();
    live.poll();
    nanos += Duration.ofMinutes(1).toNanos();
    assertThat(polls(4)).containsOnly(false);
    assertThat(live.current()).isSameAs(before);
    assertThat(live.failure()).contains(cause);
  }

  @Test
  void anEmptiedDenyListKeepsDenyingUntilItIsReloadedOnRequest() throws ConfigException {
    files.write("list", new byte[0]);
    assertThat(polls(5)).containsOnly(false);
    assertThat(live.failure()).as("while the writer may still be at work").isNull();
    assertRefused("list: the file has become empty");
    assertThat(accepts(live.current().all().get(0), "one", "b@far")).isFalse();

    live.reload();
    assertThat(accepts(live.current().all().get(0), "one", "b@far")).isTrue();
    assertThat(live.failure()).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"routes/a.route", "routes/b.table", "masqmail.conf"})
  void aFileWithNothingInItIsRefusedEvenOnRequest(String name) {
    files.write(name, new byte[0]);
    assertRefused("is empty");
    assertThatThrownBy(live::reload).hasMessageContainingAll(name, "is empty");
    assertThat(host()).isEqualTo("one");
  }

  private void loadThenWrite(String name, String before, String after) throws ConfigException {
    files.write("allow", "ann");
    files.write("map", "ann: a@isp");
    files.write("routes/c.route", "allowed_senders = ../allow", "map_h_from_addresses = ../map");
    files.write(name, before.replace('$', '\n').getBytes(UTF_8));
    live.reload();
    files.write(name, after.replace('$', '\n').getBytes(UTF_8));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          routes/a.route | # work$mail_host = a$             | # work$                | holds only comments
          routes/a.route | # work$mail_host = a$             | # wo                   | holds only comments
          routes/a.route | mail_host = a$allowed_users = b$  | mail_host = a$         | missing, with allowed_users
          routes/a.route | mail_host = a$last_route = on$    | tls = none$mail_host = b$# the$ | missing, with last_route
          routes/a.route | denied_senders = a; mallory$      | denied_senders = a; ma | middle of a line
          routes/a.route | allowed_senders = a$tls = none$   | allowed_senders = ""$tls = none$ | allowed_senders has become empty
          list           | # blocked$eve$                    | # blocked$             | holds only comments
          list           | a$b$c$                            | a$b$                   | 2 of its 3 entries
          list           | a$b$c$                            | a$b                    | 2 of its 3 entries
          list           | a$# left$b$                       | a$# le                 | 1 of its 2 entries
          allow          | a$b$                              | a$                     | 1 of its 2 entries
          list           | a$b$c$d$                          | a$b$                   | 2 of its 4 entries
          allow          | a$b$c$d$                          | a$                     | 1 of its 4 entries
          list           | a$mallory$                        | a$mal                  | middle of a line
          allow          | ann$*@work.lan$                   | ann$*                  | middle of a line
          allow          | ann$                              | ann$*@w                | middle of a line
          map            | ann: a@isp$                       | ``                     | has become empty
          routes/b.table | # fax$a * defaults /bin/sh$       | # fax$                 | holds only comments
          masqmail.conf  | permanent_routes = routes$local_hosts = lan$ | permanent_routes = routes$ | missing, with local_hosts
          """)
  void aFileThatLooksCutIsLoadedOnlyOnRequest(
      String name, String before, String after, String cause) throws ConfigException {
    loadThenWrite(name, before, after);
    String old = live.current().fingerprint();
    assertRefused(cause);
    assertThat(live.failure()).contains(name, "masqroute reload");

    live.reload();
    assertThat(live.failure()).isNull();
    assertThat(live.current().fingerprint()).isNotEqualTo(old);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          routes/a.route | allowed_senders = a$mail_host = a$ | mail_host = a$
          routes/a.route | mail_host = a$rate_limit = 1/h$    | mail_host = a$
          routes/a.route | mail_host = a$tls = none$          | mail_host = a$smtp_port = 26$
          routes/a.route | mail_host = long$                  | mail_host = longer.example
          list           | a$b$c$                             | a$b$# c$
          list           | a$b$# end$                         | a$# end$
          list           | a$b$c$d$                           | a$d$
          list           | a$                                 | a$eve@far.example
          allow          | a$b$c$d$                           | b$d$
          allow          | a$                                 | # nobody$
          """)
  void anEverydayEditIsLoadedUnasked(String name, String before, String after)
      throws ConfigException {
    loadThenWrite(name, before, after);
    assertThat(polls(2)).containsExactly(false, true);
    assertThat(live.failure()).isNull();
  }

  @Test
  void aNewRouteFileOfOnlyCommentsWaitsUntilItIsWhole() {
    files.write("routes/0.route", "# the new account");
    assertRefused("0.route: the new file holds only comments");
    files.write("routes/0.route", "# the new account", "mail_host = new");
    assertThat(polls(2)).containsExactly(false, true);
    assertThat(live.failure()).isNull();
  }

  @Test
  void settingTheClockChangesNoInterval() {
    files.write("list", new byte[0]);
    live.poll();
    now = now.plusSeconds(3600);
    assertThat(polls(3)).containsOnly(false);
    assertThat(live.failure()).isNull();

    now = now.minusSeconds(7200);
    files.write("list", "two");
    assertThat(polls(2)).containsExactly(false, true);
  }

  @Test
  void aFaultLeavesTheOldRoutesUntilTheFileThatItLacksAppears() {
    files.write("routes/a.route", "mail_host = two", "denied_senders = ../later");
    now = now.plusSeconds(5);
    assertThat(polls(4)).containsOnly(false);
    assertThat(live.failure()).contains("a.route:2: cannot read list file");
    assertThatThrownBy(live::reload).isInstanceOf(ConfigException.class);
    assertThat(host()).isEqualTo("one");
    assertThat(live.loadedAt()).isEqualTo(Instant.EPOCH);

    files.write("later", "eve");
    assertThat(polls(2)).containsExactly(false, true);
    assertThat(live.failure()).isNull();
    assertThat(live.loadedAt()).isEqualTo(now);
  }
}
