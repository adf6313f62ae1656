package org.masqroute.internal.delivery;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.SmtpPeer;

class RouteSenderTest {
  private static final String MAIL =
      "DKIM-Signature: h=from:sender\r\nFrom: ann@home.lan\r\nSender: News Desk <desk@pub.example>\r\nX-Mailer: pc\r\n\r\nHello.\r\n";
  @TempDir Path folder;
  private final SmtpPeer server = SmtpPeer.start();

  @AfterEach
  void stopServer() {
    server.close();
  }

  private Verdict send(String rules, String mail, RecipientState.Header... own) throws Exception {
    Path file =
        Files.writeString(
            folder.resolve("a.route"), "mail_host = " + server.hostAndPort() + "\n" + rules);
    Route route = RouteLoader.load(RouteSource.ofRoutes(file)).all().get(0);
    Duration ample = Duration.ofMinutes(1);
    RouteSender sender =
        RouteSender.of(
            route, new TransportOptions("host.test", "host.test", null, ample, ample, null));
    try {
      return sender
          .send(
              new Origin("M1", "", "", null, null),
              new Address("ann", "home.lan"),
              List.of(
                  RecipientState.of(Recipient.of(new Address("bob", "far.example")), List.of(own))),
              Message.of(() -> new ByteArrayInputStream(mail.getBytes(UTF_8))))
          .get(0);
    } finally {
      sender.connections().close();
    }
  }

  @Test
  void aRouteWithoutRulesChangesNothing() throws Exception {
    assertThat(send("", MAIL).changes()).isEmpty();
    assertThat(server.arrivals().get(0).text()).isEqualTo(MAIL);
  }

  @Test
  void theVerdictListsEveryChange() throws Exception {
    String rules =
        "set_return_path_domain = isp.example\nremove_headers = X-M*\nadd_headers = X-Site: 7";
    assertThat(send(rules, "Resent-Bcc: eve\r\n" + MAIL).changes())
        .containsExactly(
            "sender rewritten to <ann@isp.example>",
            "DKIM-Signature removed",
            "Resent-Bcc removed",
            "Sender rewritten",
            "X-Mailer removed",
            "X-Site added");
  }

  @Test
  void theRulesAlsoReachTheHeadersOfOneRecipient() throws Exception {
    send(
        "remove_headers = X-Lan",
        MAIL,
        new RecipientState.Header("X-Lan", "pc"),
        new RecipientState.Header("X-Own", "1"));
    assertThat(server.arrivals().get(0).text()).isEqualTo("X-Own: 1\r\n" + MAIL);
  }
}
