package org.masqroute.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;

/** {@code allowed_users} and the header keys in an unmodified James 3.8.1, with its own logins. */
class ProtectedAccountIT {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final String MAILETS =
      """
      <mailet match="org.masqroute.matchers.RouteAllowsUser=matcher.route" class="org.masqroute.mailets.RewriteHeaders">
        <route>matcher.route</route>
      </mailet>
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>work.route; other.route</routes>
      </mailet>
      """;

  @TempDir Path folder;

  @Test
  void onlyAnSmtpLoginOpensTheAccount() throws Exception {
    try (SmtpPeer work = SmtpPeer.start();
        SmtpPeer other = SmtpPeer.start()) {
      StockJames james =
          new StockJames(folder, MAILETS, "")
              .install(Build.extension("james38"))
              .write(
                  "usersrepository.xml",
                  "<usersrepository><enableVirtualHosting>true</enableVirtualHosting></usersrepository>")
              .write("matcher.route", "allowed_users = ben@*\nadd_headers = X-Staff: yes\n")
              .write(
                  "work.route",
                  "allowed_users = ann@host.test\nremove_headers = Received\nmail_host = "
                      + work.hostAndPort())
              .write("other.route", "mail_host = " + other.hostAndPort());
      james.write(
          "smtpserver.xml",
          Files.readString(james.conf().resolve("smtpserver.xml"))
              .replace(
                  "<announce>never</announce>",
                  "<announce>always</announce><requireSSL>false</requireSSL>"));
      try (ChildServer server = james.start("-XX:TieredStopAtLevel=1")) {
        WebAdmin admin = new WebAdmin(james);
        admin.call("PUT", "/users/ann@host.test", "{\"password\":\"secret\"}");
        admin.call("PUT", "/users/ben@host.test", "{\"password\":\"secret\"}");

        submit(james, "ann@host.test", "ann");
        submit(james, "ben@host.test", "ben");
        submit(james, null, "nobody");

        await().atMost(PATIENCE).until(() -> work.arrivalCount() + other.arrivalCount() == 3);
        assertThat(work.arrivals()).map(ProtectedAccountIT::summary).containsExactly("ann, hidden");
        assertThat(other.arrivals())
            .map(ProtectedAccountIT::summary)
            .containsExactlyInAnyOrder("ben, staff", "nobody");
        String explain = "/masqroute/explain?from=ann&to=bob@far.example";
        assertThat(admin.call("GET", explain + "&user=ann@host.test").toString())
            .contains("goes by work.route");
        assertThat(admin.call("GET", explain).toString()).contains("goes by other.route");
      }
    }
  }

  /** Every mail claims to be Ann's, in the envelope and in the headers. */
  private static void submit(StockJames james, String login, String subject) throws IOException {
    try (MailSubmitter session = new MailSubmitter(james.smtpPort())) {
      if (login != null) {
        session.logIn(login, "secret");
      }
      session.submit(
          "ann@host.test",
          "bob@far.example",
          "From: ann@host.test\r\norg.apache.james.SMTPAuthUser: ann@host.test\r\nSubject: "
              + subject
              + "\r\n\r\nHello.\r\n");
    }
  }

  private static String summary(Arrival mail) {
    return mail.header("Subject")
        + (mail.header("X-Staff") == null ? "" : ", staff")
        + (mail.header("Received") == null ? ", hidden" : "");
  }
}
