package org.masqroute.internal.reload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.masqroute.internal.route.RouteFolder.accepts;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.route.RouteFolder;

class LiveRoutesTest {
  @TempDir Path folder;
  private RouteFolder files;
  private Instant now = Instant.EPOCH;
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
    live = new LiveRoutes(files.source(), () -> now);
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

  @Test
  void aTruncatedListKeepsDenyingUntilItHasStayedEmpty() {
    files.write("list", new byte[0]);
    assertThat(polls(5)).containsOnly(false);
    assertThat(accepts(live.current().all().get(0), "one", "b@far")).isFalse();
    now = now.plusSeconds(8);
    assertThat(live.poll()).isTrue();
    assertThat(accepts(live.current().all().get(0), "one", "b@far")).isTrue();
  }

  @Test
  void anEmptiedRouteFileOpensTheRouteOnlyOnRequest() throws ConfigException {
    files.write("routes/a.route", new byte[0]);
    live.poll();
    now = now.plusSeconds(60);
    assertThat(polls(3)).containsOnly(false);
    assertThat(live.failure()).contains("a.route: the file is empty");
    live.reload();
    assertThat(live.current().all().get(0).isDirect()).isTrue();
    assertThat(live.failure()).isNull();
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
