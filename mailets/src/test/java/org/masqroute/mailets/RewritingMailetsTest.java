package org.masqroute.mailets;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.mail.MessagingException;
import org.apache.james.core.MaybeSender;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.server.core.JamesServerResourceLoader;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageInputStreamSource;
import org.apache.james.server.core.filesystem.FileSystemImpl;
import org.apache.mailet.Mail;
import org.apache.mailet.Mailet;
import org.apache.mailet.base.test.FakeMailetConfig;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.james.JamesMails;

class RewritingMailetsTest {
  // The second entry would catch an address that is mapped twice.
  private static final String ROUTE =
      """
      map_return_path_addresses = "ann: a.smith@isp.example; a.smith: twice@isp.example"
      set_h_from_domain = "isp.example"
      """;
  private static final String MAIL =
      "Received: by x\r\nDKIM-Signature: h=subject\r\nDKIM-Signature: h=from\r\nSubject:  Grüße\r\n\tfolded\r\n"
          + "From: Ann <ann@home.lan>\r\nSender: ann@home.lan\r\n\r\n.Köln \r\n"
          + "x".repeat(200_000);
  private static final String REWRITTEN =
      MAIL.replace("DKIM-Signature: h=from\r\n", "")
          .replace("<ann@home.lan>", "<ann@isp.example>")
          .replace("ann@home.lan", "a.smith@isp.example");

  @TempDir Path james;
  private FileSystem files;
  private final List<Mailet> mailets = new ArrayList<>();
  private final List<Mail> mails = new ArrayList<>();

  @BeforeEach
  void makeConfFolder() throws Exception {
    Files.createDirectory(james.resolve("conf"));
    files = new FileSystemImpl(new JamesServerResourceLoader(james.toString()));
  }

  @AfterEach
  void cleanUp() {
    mailets.forEach(Mailet::destroy);
    mails.forEach(LifecycleUtil::dispose);
  }

  private Mailet start(Mailet mailet, String route, String... parameters) throws Exception {
    Files.writeString(james.resolve("conf/isp.route"), route);
    FakeMailetConfig.Builder config =
        FakeMailetConfig.builder().mailetName("m").setProperty("route", "isp.route");
    for (int i = 0; i < parameters.length; i += 2) {
      config.setProperty(parameters[i], parameters[i + 1]);
    }
    mailet.init(config.build());
    mailets.add(mailet);
    return mailet;
  }

  private Mail mail(String sender, Mailet... steps) throws MessagingException {
    MailImpl mail =
        MailImpl.builder()
            .name("m")
            .sender(MaybeSender.getMailSender(sender))
            .addRecipient("bob@far.example")
            .build();
    mails.add(mail);
    mail.setMessageContent(
        MimeMessageInputStreamSource.create(
            "test", new ByteArrayInputStream(MAIL.getBytes(UTF_8))));
    for (Mailet step : steps) {
      step.service(mail);
    }
    return mail;
  }

  private static void assertMail(Mail mail, String sender, String text) throws Exception {
    assertThat(JamesMails.sender(mail)).hasToString(sender);
    try (InputStream in = JamesMails.open(mail)) {
      assertThat(new String(in.readAllBytes(), UTF_8)).isEqualTo(text);
    }
  }

  @Test
  void routeRewriteChangesTheAddressesDropsTheBrokenSignatureAndKeepsEveryOtherByte()
      throws Exception {
    assertMail(
        mail("ann@home.lan", start(new RouteRewrite(files), ROUTE)),
        "a.smith@isp.example",
        REWRITTEN);
  }

  @Test
  void eachHalfLeavesTheOtherAloneAndTogetherTheyAreTheWholeInEitherOrder() throws Exception {
    Mailet returnPath = start(new RewriteReturnPath(files), ROUTE);
    Mailet headers = start(new RewriteHeaders(files), ROUTE);

    assertMail(mail("ann@home.lan", returnPath), "a.smith@isp.example", MAIL);
    assertMail(mail("ann@home.lan", headers), "ann@home.lan", REWRITTEN);
    assertMail(mail("ann@home.lan", returnPath, headers), "a.smith@isp.example", REWRITTEN);
    assertMail(mail("ann@home.lan", headers, returnPath), "a.smith@isp.example", REWRITTEN);
  }

  @Test
  void theNullSenderStaysNull() throws Exception {
    assertMail(
        mail(
            "<>",
            start(new RouteRewrite(files), "map_return_path_addresses = \"*: a@isp.example\"")),
        "",
        MAIL);
  }

  @Test
  void localHostsSaysWhichAddressesAVersionOneMapTakes() throws Exception {
    Mailet mailet =
        start(
            new RewriteReturnPath(files),
            "map_return_path_addresses = \"*: a@isp.example\"",
            "dialect",
            "1.0",
            "localHosts",
            "x.example, *.lan");

    assertMail(mail("ann@home.lan", mailet), "a@isp.example", MAIL);
    assertMail(mail("ann@far.example", mailet), "ann@far.example", MAIL);
  }

  @Test
  void aSenderThatJamesCannotHoldIsAnErrorAndNotSkipped() throws Exception {
    Mailet mailet = start(new RouteRewrite(files), "set_return_path_domain = \"isp.9x\"");

    assertThatThrownBy(() -> mail("ann@home.lan", mailet)).hasMessageContaining("ann@isp.9x");
  }

  @Test
  void faultsStopStartUpWithTheirCause() {
    assertThatThrownBy(() -> start(new RouteRewrite(files), "\nmailhost = x"))
        .isInstanceOf(MessagingException.class)
        .hasMessageContainingAll("isp.route:2", "mail_host");
    assertThatThrownBy(() -> start(new RouteRewrite(files), ROUTE, "dialect", "2"))
        .isInstanceOf(MessagingException.class)
        .hasMessageContaining("classic or 1.0");
    assertThatThrownBy(() -> start(new RouteRewrite(files), ROUTE, "localhosts", "x"))
        .hasMessageContaining("localhosts");
    assertThatThrownBy(() -> start(new RouteRewrite(files), ROUTE, "route", " "))
        .hasMessageContaining("needs a route file");
  }

  @Test
  void headersAreRemovedAndAddedByTheMailetsThatRewriteHeaders() throws Exception {
    String route = "remove_headers = received\nadd_headers = X-Site: 7";
    String edited =
        MAIL.replace("Received: by x\r\n", "")
            .replace("\r\n\r\n", "\r\nMasqroute-Hops: 1\r\nX-Site: 7\r\n\r\n");
    assertMail(mail("ann@home.lan", start(new RouteRewrite(files), route)), "ann@home.lan", edited);
    assertMail(
        mail("ann@home.lan", start(new RewriteHeaders(files), route)), "ann@home.lan", edited);
    assertMail(
        mail("ann@home.lan", start(new RewriteReturnPath(files), route)), "ann@home.lan", MAIL);
  }

  @Test
  void anEntryThatNamesTheNullSenderAppliesToIt() throws Exception {
    assertMail(
        mail(
            "<>",
            start(new RewriteReturnPath(files), "map_return_path_addresses = <>: b@isp.example")),
        "b@isp.example",
        MAIL);
  }
}
