package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

/**
 * Opens a data folder as a released server left it after kill -9. The archives under {@code stored}
 * never change: a new format gets a new one.
 */
class StoredFormatIT {
  @TempDir Path folder;

  @Test
  void opensFormatOneWhole() throws Exception {
    try (SmtpPeer far = SmtpPeer.start().offers("8BITMIME", "SMTPUTF8", "DSN");
        ServeProcess server = new ServeProcess(folder, "--conf", "masqmail.conf")) {
      String host = "mail_host = \"" + far.hostAndPort() + "\"\n";
      Files.writeString(
          folder.resolve("isp.route"), host + "not_allowed_rcpt_domains = office.example");
      Files.writeString(folder.resolve("office.route"), host);
      Files.writeString(
          folder.resolve("masqmail.conf"),
          "host_name = host.test\npermanent_routes = isp.route\nquery_routes.office = office.route");
      unpack("/stored/format-1.zip", server.data());

      server.start();

      await().until(() -> far.arrivalCount() == 3);
      await().until(() -> server.run("queue").out().contains("1 mail is waiting"));
      assertThat(server.run("queue").out()).contains("1KABQ41HVQEH33GTB", "held@office.example");
      server.run("online", "office");
      await().until(() -> far.arrivalCount() == 4);
      server.awaitEmpty();

      assertThat(far.arrivalCount()).isEqualTo(4);
      Arrival partlyDone = onlyFor("later@far.example", far);
      assertThat(partlyDone.from()).isEqualTo("ann@host.test");
      assertThat(partlyDone.text()).endsWith("\r\nSubject: Grüße\r\n\r\n.partly done\r\n");
      assertThat(partlyDone.mailParameters()).contains("RET=HDRS", "ENVID=e1");
      assertThat(partlyDone.rcptParameters().get(0)).contains("NOTIFY=FAILURE");
      Arrival large = onlyFor("later-large@far.example", far);
      assertThat(large.from()).isEmpty();
      assertThat(large.text()).endsWith("large\r\n\r\n" + ("x".repeat(78) + "\r\n").repeat(5000));
      assertThat(onlyFor("flying@far.example", far).text()).endsWith("\r\nin the spool\r\n");
      assertThat(onlyFor("held@office.example", far).text()).endsWith("\r\nheld\r\n");
      assertThat(server.data().resolve("mail/carol/new").toFile().list()).hasSize(1);
    }
  }

  private static Arrival onlyFor(String recipient, SmtpPeer peer) {
    List<Arrival> found =
        peer.arrivals().stream().filter(mail -> mail.to().equals(List.of(recipient))).toList();
    assertThat(found).as(recipient).hasSize(1);
    return found.get(0);
  }

  private static void unpack(String resource, Path into) throws IOException {
    try (ZipInputStream zip =
        new ZipInputStream(StoredFormatIT.class.getResourceAsStream(resource))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path file = into.resolve(entry.getName());
        Files.createDirectories(file.getParent());
        Files.copy(zip, file);
      }
    }
  }
}
