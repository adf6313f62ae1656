package org.masqroute.internal.server.local;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.ServeProcess;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** Local mail and bounces in a real server. They are the same wherever it keeps waiting mail. */
abstract class LocalMailContract {
  private static final String MAIL = "Subject: cron\r\n\r\nThe disk is full.\r\n";

  @TempDir Path folder;
  private final SmtpPeer far = SmtpPeer.start();
  private ServeProcess server;

  /** The options of {@code serve} that choose the store. */
  abstract List<String> storeOptions() throws Exception;

  @AfterEach
  void stop() throws Exception {
    server.close();
    far.close();
  }

  /** The route takes only root's mail, so a report must be offered to it as if root had sent it. */
  private void start(String aliases, String conf) throws Exception {
    far.reply(Step.RCPT, to -> to.startsWith("gone@") ? "550 5.1.1 no such user" : null);
    Files.writeString(
        folder.resolve("isp.route"), "allowed_senders = root\nmail_host = " + far.hostAndPort());
    Files.writeString(folder.resolve("aliases"), aliases);
    Files.writeString(
        folder.resolve("masqmail.conf"),
        "host_name = host.test\npermanent_routes = isp.route\n" + conf);
    List<String> options = new ArrayList<>(storeOptions());
    options.addAll(List.of("--conf", "masqmail.conf", "--aliases", "aliases"));
    server = new ServeProcess(folder, options.toArray());
    server.start();
  }

  /** Writes a script that ends in a call of our sendmail with these recipients. */
  private String script(String before, String recipients) throws IOException {
    String text =
        "PATH='%s' JAVA_HOME='%s'; export PATH JAVA_HOME\necho >>%s\n%s '%s' sendmail --server %s %s\n"
            .formatted(
                System.getenv("PATH"),
                System.getProperty("java.home"),
                folder.resolve("runs"),
                before,
                ServeProcess.launcher(),
                server.smtpAddress(),
                "-f root@host.test " + recipients);
    return Files.writeString(folder.resolve("forward"), text).toString();
  }

  private String awaitPostmaster() throws IOException {
    Path fresh = server.data().resolve("mail/postmaster/new");
    await().until(() -> Files.exists(fresh) && fresh.toFile().list().length > 0);
    server.awaitEmpty();
    try (Stream<Path> files = Files.list(fresh)) {
      List<Path> kept = files.toList();
      assertThat(kept).hasSize(1);
      return Files.readString(kept.get(0));
    }
  }

  private List<String> arrivals() {
    return far.arrivals().stream().flatMap(mail -> mail.to().stream()).toList();
  }

  @Test
  void eachTargetGetsOneCopyAcrossACrashAndAnEdit() throws Exception {
    String done =
        "root: admin@far.example, \\root, ./archive/, \"|echo >>%s/early\", ".formatted(folder);
    start(done + "\"|exit 1\", \"|exit 2\"\n", "");
    server.submit("root@host.test", MAIL, "root@host.test");
    await()
        .until(
            () ->
                new ObjectMapper()
                    .readTree(server.get("/masqroute/queue").body())
                    .findValuesAsText("outcome")
                    .equals(List.of("deferred", "deferred")));

    server.kill();
    Files.writeString(folder.resolve("aliases"), done + "\"|echo >>%s/late\"\n".formatted(folder));
    server.start().awaitEmpty();

    assertThat(arrivals()).containsExactly("admin@far.example");
    assertThat(server.data().resolve("mail/root/new").toFile().list()).hasSize(1);
    assertThat(folder.resolve("archive/new").toFile().list()).hasSize(1);
    assertThat(folder.resolve("early")).content().isEqualTo("\n");
    assertThat(folder.resolve("late")).content().isEqualTo("\n");
  }

  @Test
  void aBounceTakesItsRecipientsRouteOrElseGoesToThePostmaster() throws Exception {
    start("# none\n", "");

    server.submit("root@box.lan", MAIL, "gone@far.example");
    server.submit("", MAIL, "ann@box.lan");

    await().until(() -> far.arrivalCount() > 0);
    assertThat(awaitPostmaster()).contains("X-Undeliverable-To: ann@box.lan", "no route takes");
    assertThat(arrivals()).containsExactly("root@box.lan");
    assertThat(far.arrivals().get(0).from()).isEmpty();
    assertThat(far.arrivals().get(0).text()).contains("550 5.1.1 no such user");
  }

  @Test
  void rootsMailIsForwardedAndAnEditTakesEffectUnasked() throws Exception {
    start("root: admin@far.example\n", "");
    server.submit("root@host.test", MAIL, "root@host.test");
    await().until(() -> far.arrivalCount() == 1);

    Files.writeString(folder.resolve("aliases"), "root: other@far.example\n");
    await()
        .until(() -> server.get("/masqroute/explain?from=root&to=root").body().contains("other@"));
    server.submit("root@host.test", MAIL, "root@localhost");

    await().until(() -> far.arrivalCount() == 2);
    assertThat(arrivals()).containsExactly("admin@far.example", "other@far.example");
    assertThat(server.log()).contains("to=<admin@far.example> orig_to=<root@host.test>");
  }

  @Test
  void anMdaThatWritesANewMailToARefusedAddressEnds() throws Exception {
    start("postmaster: root\n", "mda = \"/bin/sh " + folder.resolve("forward") + "\"\n");
    script("{ printf 'Subject: forwarded\\n\\n'; cat; } |", "gone@far.example");

    server.submit("root@host.test", MAIL, "root@host.test");

    assertThat(awaitPostmaster()).contains("550 5.1.1 no such user", "The disk is full.");
    assertThat(Files.readAllLines(folder.resolve("runs"))).hasSize(2);
  }

  @Test
  void aCommandThatSendsTheMailBackToItsAliasEnds() throws Exception {
    start("root: \"|/bin/sh " + folder.resolve("forward") + "\"\n", "");
    script("", "root@host.test");

    server.submit("root@host.test", MAIL, "root@host.test");

    assertThat(awaitPostmaster()).contains("mail loop", "The disk is full.");
    assertThat(Files.readAllLines(folder.resolve("runs"))).hasSize(4);
  }
}
