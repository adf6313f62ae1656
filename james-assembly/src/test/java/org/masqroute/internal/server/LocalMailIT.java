package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** Local mail in a real server, with our own sendmail as the program that takes it. */
class LocalMailIT {
  private static final String MAIL = "Subject: cron\r\n\r\nThe disk is full.\r\n";

  @TempDir Path folder;
  private final SmtpPeer far = SmtpPeer.start();
  private ServeProcess server;

  @AfterEach
  void stop() {
    server.close();
    far.close();
  }

  private void start(String aliases, String conf) throws IOException {
    far.reply(Step.RCPT, to -> to.startsWith("gone@") ? "550 5.1.1 no such user" : null);
    Files.writeString(folder.resolve("isp.route"), "mail_host = " + far.hostAndPort());
    Files.writeString(folder.resolve("aliases"), aliases);
    Files.writeString(
        folder.resolve("masqmail.conf"),
        "host_name = host.test\npermanent_routes = isp.route\n" + conf);
    server =
        new ServeProcess(
            folder,
            "--conf",
            folder.resolve("masqmail.conf"),
            "--aliases",
            folder.resolve("aliases"));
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
    assertThat(far.arrivals().stream().flatMap(mail -> mail.to().stream()))
        .containsExactly("admin@far.example", "other@far.example");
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
