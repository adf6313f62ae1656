package org.masqroute.matchers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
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
import org.apache.mailet.Matcher;
import org.apache.mailet.base.test.FakeMatcherConfig;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MatchersTest {
  private static final Duration AMPLE = Duration.ofSeconds(60);
  private static final String[] EVERYONE = {"bob", "eve", "lit"};

  @TempDir Path james;
  private Path route;
  private FileSystem files;
  private final List<Matcher> matchers = new ArrayList<>();

  @BeforeEach
  void writeRoute() throws Exception {
    files = new FileSystemImpl(new JamesServerResourceLoader(james.toString()));
    route = Files.createDirectory(james.resolve("conf")).resolve("isp.route");
    Files.writeString(
        route,
        """
        allowed_senders = "ann@home.lan; <>"
        allowed_recipients = "*@far.example"
        denied_from_hdrs = "root"
        """);
  }

  @AfterEach
  void stop() {
    matchers.forEach(Matcher::destroy);
  }

  private Matcher start(Matcher matcher, String condition) throws MessagingException {
    matcher.init(FakeMatcherConfig.builder().matcherName("m").condition(condition).build());
    matchers.add(matcher);
    return matcher;
  }

  private static List<String> matched(Matcher matcher, String sender, String from)
      throws MessagingException {
    MailImpl mail =
        MailImpl.builder()
            .name("m")
            .sender(MaybeSender.getMailSender(sender))
            .addRecipients("bob@far.example", "eve@other.example", "lit@[192.0.2.1]")
            .build();
    mail.setMessageContent(
        MimeMessageInputStreamSource.create(
            "test", new ByteArrayInputStream(("From: " + from + "\r\n\r\n").getBytes(UTF_8))));
    try {
      return matcher.match(mail).stream().map(recipient -> recipient.getLocalPart()).toList();
    } finally {
      LifecycleUtil.dispose(mail);
    }
  }

  @Test
  void routeMatchesNeedsEveryCondition() throws Exception {
    Matcher matcher = start(new RouteMatches(files), "isp.route");

    assertThat(matched(matcher, "ann@home.lan", "ann")).containsExactly("bob");
    assertThat(matched(matcher, "<>", "ann")).containsExactly("bob");
    assertThat(matched(matcher, "Ann@home.lan", "ann")).isEmpty();
    assertThat(matched(matcher, "ann@home.lan", "Root <root@home.lan>")).isEmpty();
  }

  @Test
  void theOthersLookAtOneKindOfConditionEach() throws Exception {
    Matcher sender = start(new RouteAllowsSender(files), "file://conf/isp.route");
    Matcher recipient = start(new RouteAllowsRecipient(files), route.toString());
    Matcher header = start(new RouteAllowsFromHeader(files), "file://" + route);

    assertThat(matched(sender, "ann@home.lan", "root")).containsExactly(EVERYONE);
    assertThat(matched(sender, "ben@home.lan", "ann")).isEmpty();
    assertThat(matched(recipient, "ben@home.lan", "root")).containsExactly("bob");
    assertThat(matched(header, "ben@home.lan", "ann")).containsExactly(EVERYONE);
    assertThat(matched(header, "ann@home.lan", "root")).isEmpty();
  }

  @Test
  void anAddressLiteralKeepsItsBrackets() throws Exception {
    Files.writeString(route, "allowed_recipients = \"~@.192.0.2.1.$\"");

    assertThat(matched(start(new RouteMatches(files), "isp.route"), "<>", "ann"))
        .containsExactly("lit");
  }

  @Test
  void aMailThatCannotBeReadIsAnErrorAndNotAMiss() throws Exception {
    Matcher matcher = start(new RouteMatches(files), "isp.route");

    assertThatThrownBy(() -> matched(matcher, "ann@home.lan", "x".repeat(2 << 20)))
        .isInstanceOf(MessagingException.class)
        .hasMessageContaining("1 MiB");
  }

  @Test
  void aChangedFileTakesEffectWithoutARestart() throws Exception {
    Matcher matcher = start(new RouteMatches(files), "isp.route");

    Files.writeString(route, "allowed_recipients = eve");

    await()
        .atMost(AMPLE)
        .untilAsserted(() -> assertThat(matched(matcher, "<>", "ann")).containsExactly("eve"));
  }

  @Test
  void connectionIsFollowsTheQuery() throws Exception {
    Path state = Files.writeString(james.resolve("state"), "office\n");
    Files.writeString(james.resolve("conf/masqmail.conf"), "online_query = \"cat " + state + "\"");
    Matcher matcher = start(new ConnectionIs(files), "office, masqmail.conf");
    assertThat(matched(matcher, "<>", "ann")).containsExactly(EVERYONE);

    Files.writeString(state, "Office\n");

    await().atMost(AMPLE).untilAsserted(() -> assertThat(matched(matcher, "<>", "ann")).isEmpty());
  }

  @Test
  void faultsStopStartUpWithTheirCause() throws Exception {
    Files.writeString(route, "\nalowed_senders = ann");

    assertThatThrownBy(() -> start(new RouteMatches(files), "isp.route"))
        .isInstanceOf(MessagingException.class)
        .hasMessageContainingAll("isp.route:2", "allowed_senders");
    assertThatThrownBy(() -> start(new RouteMatches(files), "none.route"))
        .hasMessageContaining("none.route");
    assertThatThrownBy(() -> start(new RouteMatches(files), james.toString()))
        .hasMessageContaining("is a folder");
    assertThatThrownBy(() -> start(new RouteMatches(files), ""))
        .hasMessageContaining("needs a route file");
    assertThatThrownBy(() -> start(new ConnectionIs(files), "office"))
        .hasMessageContaining("a name and a file");
  }
}
