package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.address;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.route.settings.ResolveMethod;

class RouteSetTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void writeRoutes() {
    files = new RouteFolder(folder);
    for (String name : List.of("a", "b", "c")) {
      files.write(name + ".route", "mail_host = " + name + ".example");
    }
  }

  private static List<String> walk(RouteSet routes, String recipient, String connection) {
    return routes.routesFor(address(recipient), connection).stream().map(Route::name).toList();
  }

  @Test
  void permanentRoutesComeFirstAndLocalNetsStandApart() {
    files.write(
        "masqmail.conf",
        "query_routes.Home = \"b.route; a.route\"",
        "connect_route.work = b.route",
        "permanent_routes = a.route",
        "local_nets = *.office",
        "local_net_route = c.route",
        "spool_dir = /var/spool");
    RouteSet routes = files.load();
    assertThat(walk(routes, "x@far", null)).containsExactly("a.route");
    assertThat(walk(routes, "x@far", "Home")).containsExactly("a.route", "b.route");
    assertThat(walk(routes, "x@far", "home")).containsExactly("a.route");
    assertThat(walk(routes, "x@pc.office", "Home")).containsExactly("c.route");
    assertThat(walk(routes, "x@HOST", "Home")).isEmpty();
    assertThat(routes.connectionNames()).containsExactly("Home", "work");
    assertThat(routes.all()).map(Route::name).containsExactly("a.route", "b.route", "c.route");
    assertThat(routes.all().get(2).smtp().resolveList()).containsExactly(ResolveMethod.BYNAME);
  }

  @Test
  void localNetsWithoutFilesAreDeliveredDirectlyAndFinally() {
    files.write("masqmail.conf", "local_nets = *.office", "remote_port = 26");
    Route route = files.load().routesFor(address("x@pc.office"), null).get(0);
    assertThat(route.isDirect() && route.smtp().connectErrorFail()).isTrue();
    assertThat(route.smtp().port()).isEqualTo(26);
  }

  @Test
  void theConfGivesHostTimesMdaAndTheOnlineQuestion() {
    files.write("mailname", "box.lan");
    files.write(
        "masqmail.conf",
        "host_name = " + folder.resolve("mailname"),
        "warn_intervals = \"1d; 30m\"",
        "max_defer_time = 1w",
        "mda = \"/bin/mda -d ${rcpt_local}\"",
        "mda_fromline = yes",
        "online_detect = pipe",
        "online_pipe = bin/link -q");
    RouteSet routes = files.load();
    assertThat(routes.hostName()).isEqualTo("box.lan");
    assertThat(List.of("a@box", "a@box.lan", "a@localhost"))
        .allMatch(text -> routes.isLocal(address(text)));
    assertThat(routes.warnIntervals()).containsExactly(Duration.ofMinutes(30), Duration.ofDays(1));
    assertThat(routes.maxDeferTime()).contains(Duration.ofDays(7));
    assertThat(routes.mda())
        .isEqualTo(
            new PipeSettings(List.of("/bin/mda", "-d", "${rcpt_local}"), true, false, false));
    assertThat(routes.online().command()).containsExactly(folder + "/bin/link", "-q");
  }

  @Test
  void aFolderGivesItsRoutesAndTablesByNameWithoutLeftovers() {
    files.write("ab.table", "* * defaults /bin/sh");
    for (String leftover :
        List.of(
            "a.route~",
            "a.route.dpkg-old",
            "a.route.bak",
            ".#a.route",
            "#a.route#",
            "._a.route",
            ".a.route.swp")) {
      files.write(leftover, "not a route");
    }
    assertThat(files.load().all())
        .map(Route::name)
        .containsExactly("a.route", "ab.table", "b.route", "c.route");
  }

  @Test
  void twoFilesOfOneNameAreKnownByTheirPaths() {
    files.write("sub/a.route", "mail_host = other");
    files.write("masqmail.conf", "permanent_routes = \"a.route; sub; sub/../a.route\"");
    assertThat(walk(files.load(), "x@far", null))
        .containsExactly(folder + "/a.route", folder + "/sub/a.route");
  }

  @Test
  void aFileOfAConnectionThatIsDownMustBeSoundToo() {
    files.write(
        "masqmail.conf",
        "permanent_routes = a.route",
        "query_routes.x = absent.route",
        "max_defer_time = soon");
    assertThat(files.errors())
        .containsExactly(
            "masqmail.conf:2: cannot read route file absent.route: no such file",
            "masqmail.conf:3: max_defer_time must be a time in s, m, h, d or w, such as \"4d\", not \"soon\"");
  }

  @Test
  void aRoutesFingerprintFollowsItsOwnFilesOnly() {
    files.write("a.route", "auth_login = ann", "auth_secret_file = secret");
    files.write("secret", "one");
    RouteSet before = files.load();
    files.write("secret", "two");
    RouteSet after = files.load();
    assertThat(after.fingerprint()).isNotEqualTo(before.fingerprint());
    assertThat(after.all().get(0).fingerprint()).isNotEqualTo(before.all().get(0).fingerprint());
    assertThat(after.all().get(1).fingerprint()).isEqualTo(before.all().get(1).fingerprint());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      last_route = yes                                | allowed_senders = ann       | no mail can reach this route: a.route
      allowed_senders = *@x / last_route = yes        | allowed_senders = ann@x     | no mail can reach this route: a.route
      allowed_senders = ann@x / last_route = yes      | allowed_senders = *@x       | ''
      allowed_senders = ann / denied_senders = ann    | allowed_senders = ben       | denied_senders keeps out all
      allowed_senders = ann@x                         | mail_host = b               | falls through to b.route
      allowed_senders = ann@x                         | allowed_senders = *@x       | falls through to b.route
      allowed_senders = ann@x                         | allowed_senders = ben@x     | ''
      allowed_senders = ann@x                         | allowed_senders = ann@x     | ''
      allowed_senders = *@x                           | denied_senders = *@x        | ''
      allowed_senders = ann@x / last_route = no       | mail_host = b               | ''
      allowed_recipients = *@host.test                | mail_host = b               | names only local_hosts
      do_pipelining = yes                             | mail_host = b               | ''
      """)
  void theOrderOfRoutesDrawsAWarningOnlyWhereItLooksWrong(
      String first, String second, String warning) throws IOException {
    Files.delete(folder.resolve("c.route"));
    files.write("a.route", (first + " / mail_host = a").split(" / "));
    files.write("b.route", second);
    assertThat(files.warnings())
        .hasSize(warning.isEmpty() ? 0 : 1)
        .allMatch(text -> text.contains(warning));
  }
}
