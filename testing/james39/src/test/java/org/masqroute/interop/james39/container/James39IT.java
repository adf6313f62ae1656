package org.masqroute.interop.james39.container;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import jakarta.mail.internet.MimeMessage;
import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.time.Duration;
import java.util.Base64;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.james.core.healthcheck.HealthCheck;
import org.apache.james.server.core.MailImpl;
import org.apache.james.utils.ClassName;
import org.apache.mailet.Mail;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.interop.james39.ExtensionJars;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;
import org.masqroute.testing.TokenPeer;
import reactor.core.publisher.Mono;

/** The jar for James 3.9 at work in James 3.9.0's mailet container, with 3.9.0's libraries. */
@Tag("external")
class James39IT {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final String ROOT =
      """
      <mailet match="org.masqroute.matchers.RouteMatches=work.route"
              class="org.masqroute.mailets.RouteRewrite">
        <route>work.route</route>
      </mailet>
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>oauth.route; first.route; second.route</routes>
        <delayTime>1 second</delayTime>
        <maxRetries>10</maxRetries>
        <maildir>mail</maildir>
      </mailet>
      """;

  @TempDir static Path folder;
  private static SmtpPeer first;
  private static SmtpPeer second;
  private static SmtpPeer withOAuth;
  private static TokenPeer tokens;
  private static Container james;

  @BeforeAll
  static void startContainer() throws Exception {
    first =
        SmtpPeer.start()
            .reply(
                Step.RCPT,
                to ->
                    switch (to) {
                      case "customer@far.example" -> null;
                      case "nobody@far.example" -> "550 5.1.1 no such user";
                      default -> "451 4.2.0 later";
                    });
    second = SmtpPeer.start();
    Path conf = Files.createDirectory(folder.resolve("conf"));
    byte[] key = KeyPairGenerator.getInstance("RSA").generateKeyPair().getPrivate().getEncoded();
    Files.writeString(
        conf.resolve("dkim.pem"),
        "-----BEGIN PRIVATE KEY-----\n%s\n-----END PRIVATE KEY-----\n"
            .formatted(Base64.getMimeEncoder().encodeToString(key)));
    Files.writeString(
        conf.resolve("work.route"),
        """
        allowed_senders = "wendy@host.test"
        set_return_path_domain = work.example
        set_h_from_domain = work.example
        """);
    Files.writeString(conf.resolve("first.route"), "mail_host = " + first.hostAndPort());
    Files.writeString(
        conf.resolve("second.route"),
        """
        mail_host = %s
        set_return_path_domain = second.example
        set_h_from_domain = second.example
        dkim_domain = second.example
        dkim_selector = mail
        dkim_key_file = "%s"
        """
            .formatted(second.hostAndPort(), conf.resolve("dkim.pem")));
    withOAuth = SmtpPeer.start();
    tokens = TokenPeer.start();
    // A service account uses the most of the relocated libraries, since it also signs.
    Files.writeString(
        conf.resolve("key.json"),
        "{\"client_email\":\"bot@host.test\",\"private_key\":\"%s\"}"
            .formatted(Base64.getEncoder().encodeToString(key)));
    Files.writeString(
        conf.resolve("oauth.route"),
        tokens.route(withOAuth, "olga")
            + "allowed_senders = olga@host.test\noauth_grant = service_account\noauth_key_file = key.json");
    james = new Container(folder, ExtensionJars.JAMES39, ROOT);
  }

  @AfterAll
  static void stopContainer() throws Exception {
    for (AutoCloseable part : new AutoCloseable[] {james, first, second, withOAuth, tokens}) {
      if (part != null) {
        part.close();
      }
    }
  }

  @Test
  void aMatcherChoosesAMailetRewritesAndRouteDeliveryDelivers() throws Exception {
    submit("wendy@host.test", "customer@far.example");

    Arrival mail = arrival(first, "customer@far.example");

    assertThat(mail.from()).isEqualTo("wendy@work.example");
    assertThat(mail.header("From")).isEqualTo("wendy@work.example");
  }

  @Test
  void aDeferredMailFailsOverRewrittenAndSigned() throws Exception {
    submit("ann@host.test", "bob@far.example");

    Arrival mail = arrival(second, "bob@far.example");

    assertThat(mail.from()).isEqualTo("ann@second.example");
    assertThat(mail.header("From")).isEqualTo("ann@second.example");
    assertThat(mail.header("DKIM-Signature")).contains("d=second.example");
    assertThat(mail.text()).endsWith("\r\n\r\nGrüße\r\n");
  }

  @Test
  void aMailThatEveryRouteDefersIsRetriedFromTheQueue() throws Exception {
    AtomicInteger attempts = new AtomicInteger();
    second.reply(
        Step.RCPT,
        to -> to.startsWith("grey@") && attempts.incrementAndGet() == 1 ? "451 4.2.0 later" : null);

    submit("ann@host.test", "grey@far.example");

    assertThat(arrival(second, "grey@far.example").from()).isEqualTo("ann@second.example");
    assertThat(attempts).hasValue(2);
  }

  @Test
  void aRefusalBouncesToTheOriginalSender() throws Exception {
    submit("carl@host.test", "nobody@far.example");

    await().atMost(PATIENCE).until(() -> !james.context.getSentMails().isEmpty());

    assertThat(james.context.getSentMails().get(0).getRecipients())
        .map(Object::toString)
        .containsExactly("carl@host.test");
  }

  @Test
  void aRouteGetsItsOAuthTokenWithTheLibraryInsideTheJar() throws Exception {
    submit("olga@host.test", "oauth@far.example");

    assertThat(arrival(withOAuth, "oauth@far.example").login()).isEqualTo("olga");
  }

  @Test
  void theHealthCheckLoadsAndAnswers() throws Exception {
    HealthCheck check =
        james.loader.instantiate(new ClassName("org.masqroute.admin.RouteHealthCheck"));

    assertThat(Mono.from(check.check()).block(PATIENCE).isHealthy()).isTrue();
  }

  private static void submit(String from, String to) throws Exception {
    byte[] message = ("From: " + from + "\r\nSubject: 3.9\r\n\r\nGrüße\r\n").getBytes(UTF_8);
    james.processors.service(
        MailImpl.builder()
            .name(MailImpl.getId())
            .state(Mail.DEFAULT)
            .sender(from)
            .addRecipient(to)
            .mimeMessage(new MimeMessage(null, new ByteArrayInputStream(message)))
            .build());
  }

  private static Arrival arrival(SmtpPeer peer, String to) {
    return await()
        .atMost(PATIENCE)
        .until(
            () -> peer.arrivals().stream().filter(mail -> mail.to().contains(to)).findFirst(),
            Optional::isPresent)
        .orElseThrow();
  }
}
