package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Browser;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** The status page of {@code serve} in Chromium. It leaves screenshots in target/screenshots. */
@Tag("external")
class StatusPageIT {
  private static final String MARKUP = "<img src=x onerror=alert(1)><b>bold</b>";
  private static final String ROW = "#mail-list .mail ";

  @TempDir static Path folder;

  private static SmtpPeer work;
  private static SmtpPeer home;
  private static ServeProcess server;
  private static Browser browser;
  private static String page;
  private static String token;

  @BeforeAll
  static void start() throws IOException {
    work = SmtpPeer.start();
    home = SmtpPeer.start();
    Files.writeString(
        folder.resolve("work.route"),
        """
        mail_host = %s
        allowed_senders = ann@home.lan
        last_route = true
        map_return_path_addresses = "ann: ann.lee@corp.example"
        """
            .formatted(work.hostAndPort()));
    Files.writeString(folder.resolve("home.route"), "mail_host = " + home.hostAndPort());
    server =
        new ServeProcess(
                folder,
                "--route",
                "work.route",
                "--route",
                "home.route",
                "--delay-time",
                "1 hour",
                "--admin",
                "127.0.0.1:" + freePort())
            .start();
    DataFolder data = new DataFolder(server.data());
    page = data.adminUrl().orElseThrow() + "/masqroute/";
    token = data.adminToken().orElseThrow();
    browser = new Browser(folder.resolve("browser"));
  }

  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  @AfterAll
  static void stop() throws Exception {
    for (AutoCloseable part : new AutoCloseable[] {browser, server, work, home}) {
      if (part != null) {
        part.close();
      }
    }
  }

  @BeforeEach
  void signIn() {
    work.behave().reply(Step.RCPT, "451 4.2.2 Mailbox is full, try again later");
    browser.screen(1280, 900, false);
    browser.open("about:blank");
    browser.open(page + "#token=" + token);
    browser.awaitText("#mail-list", "No mail is waiting.");
  }

  @AfterEach
  void leaveNoMailAndNoError() throws Exception {
    server.call("POST", "/masqroute/queue/remove?all=true", token);
    assertThat(browser.errors()).isEmpty();
  }

  @Test
  void showsNothingWithoutTheTokenThatStatusPointsTo() throws IOException {
    assertThat(browser.eval("location.href")).isEqualTo(page);
    browser.click("#sign-out");
    browser.awaitText("main", "Sign in");
    assertThat(browser.eval("document.body.textContent")).doesNotContain("work.route");

    browser.press("wrong" + Browser.ENTER);
    browser.awaitText("#refused", "refuses this token");
    assertThat(browser.eval("document.body.textContent")).doesNotContain("work.route");
    screenshot("sign-in");
    browser.press("grüße" + Browser.ENTER);
    browser.awaitText("#refused", "not a token");

    Path file = server.data().resolve("admin.token");
    assertThat(server.run("status").out()).contains(page, file.toString()).doesNotContain(token);
    browser.type("#token-file", file.toString());
    browser.awaitText("#routes", "work.route", "home.route");
    browser.open(page.substring(0, page.length() - 1));
    browser.awaitText("#routes", "work.route");
    assertThat(server.log()).doesNotContain(token);
  }

  @Test
  void refreshesItselfAndKeepsFocusInputAndSelection() throws IOException {
    waitingMail("first");
    browser.click(ROW + "input");
    browser.click(ROW + "summary");
    browser.type(ROW + "select", "home");
    browser.type("#trace-form input", "half a wo");
    browser.eval("(window.kept = document.querySelector('.mail [data-action=hold]')).focus()");

    submit("ann", "second", "eve@far.example");
    browser.awaitText("#mail-list", "second", "1 selected", "Retry via this route");
    browser.awaitText("#verdict", "2 mails wait.");

    assertThat(browser.eval("document.activeElement === kept")).isEqualTo("true");
    assertThat(browser.eval("document.querySelector('.mail select').value"))
        .isEqualTo("home.route");
    assertThat(browser.eval("document.querySelector('#trace-form input').value"))
        .isEqualTo("half a wo");
  }

  @Test
  void holdsReleasesAndRemovesByKeyboardAlone() throws IOException {
    waitingMail("by keyboard");
    tabTo("Hold");
    browser.press(Browser.ENTER);
    browser.awaitText(ROW, "held", "until it is released");
    assertThat(browser.text(":focus")).isEqualTo("Release");
    browser.press(" ");
    browser.awaitText("#toast", "Released 1 mail.");

    tabTo("Details and more actions");
    browser.press(Browser.ENTER);
    tabTo("Remove");
    browser.press(Browser.ENTER);
    browser.awaitText("dialog", "Remove this mail?", "by keyboard");
    browser.press(Browser.ESCAPE);
    assertThat(server.run("queue").out()).contains("bob@far.example");
    browser.press(Browser.ENTER);
    browser.awaitText("dialog", "Remove this mail?");
    browser.press(Browser.TAB + Browser.ENTER);
    browser.awaitText("#mail-list", "No mail is waiting.");
    assertThat(browser.text(":focus")).isEqualTo("Waiting mail");
  }

  @Test
  void sendsAMailAnotherWayAndTracesIt() throws IOException {
    waitingMail("another way");
    String id = browser.eval("document.querySelector('.mail').dataset.key");
    browser.click(ROW + "summary");
    browser.type(ROW + "select", "home");
    browser.click(ROW + "[data-action=via]");
    browser.awaitText("dialog", "via home.route", "passes over the route's conditions");
    browser.click("#yes");
    await()
        .until(
            () ->
                home.arrivals().stream()
                    .anyMatch(mail -> "another way".equals(mail.header("Subject"))));
    browser.awaitText("#mail-list", "No mail is waiting.");

    browser.type("#trace-form input", id);
    await()
        .untilAsserted(
            () -> {
              browser.click("#trace-form button");
              assertThat(browser.text("#trace-result"))
                  .containsSubsequence(
                      "another way",
                      "accepted",
                      "127.0.0.1",
                      "deferred",
                      "work.route:2",
                      "ann.lee@corp.example",
                      "451 4.2.2",
                      "via home.route",
                      "delivered");
            });
    browser.type("#trace-form input", "X" + Browser.ENTER);
    browser.awaitText("#trace-result", "No mail is known", "7 days");
  }

  @Test
  void filtersPagesAndBouncesASelection() throws IOException {
    for (int i = 0; i < 27; i++) {
      submit("ann", "number " + i, "to" + i + "@far.example");
    }
    browser.awaitText("#verdict", "27 mails wait.");
    browser.awaitText("#mail-list", "Page 1");
    browser.click("[data-action=next]");
    browser.awaitText("#mail-list", "Page 2", "number 25", "number 26");
    browser.click("#mail-list .toolbar input");
    browser.click("#mail-list .toolbar [data-action=bounce]");
    browser.awaitText("dialog", "Bounce 2 mails?");
    browser.click("#yes");
    browser.awaitText("#toast", "Bounced 2 mails.");
    browser.awaitText("#mail-list", "number 0");

    browser.type("#filter [name=to]", "to7@*" + Browser.ENTER);
    await().untilAsserted(() -> assertThat(browser.text(ROW + "bdi")).isEqualTo("number 7"));
  }

  @Test
  void pausesAndResumesARoute() throws IOException {
    String card = ".route[data-key='home.route'] ";
    browser.click(card + "button");
    browser.awaitText("#verdict", "home.route is paused.");
    submit("ben", "after the pause", "bob@far.example");
    browser.awaitText(ROW, "until its route is resumed");
    browser.awaitText(card, "Paused by hand", "1 waiting");

    browser.click(card + "button");
    browser.awaitText("#verdict", "All routes are working. No mail waits.");
    browser.awaitText(card, "Last reply", "250");
  }

  @Test
  void explainsWithTheDecidingLine() {
    explain("ann@home.lan", "bob@far.example, eve@far.example");
    browser.awaitText(
        "#explain-result",
        "eve@far.example goes by work.route",
        "work.route:2",
        "ann.lee@corp.example");
    explain(" <", "");
    browser.awaitText("#explain-result .note", "ann@home.lan <");
  }

  @Test
  void textFromAMailOrAServerStaysText() throws IOException {
    work.reply(Step.RCPT, "451 4.2.2 " + MARKUP);
    submit("ann", MARKUP + " =?UTF-8?B?4oCu?=", "bob@far.example");
    browser.awaitText(ROW + "bdi", MARKUP);
    browser.awaitText(ROW + ".reply", MARKUP);
    browser.awaitText(".route .reply", MARKUP);
    browser.click(ROW + "summary");
    browser.click(ROW + "[data-action=headers]");
    browser.awaitText(ROW + "pre", "Subject: " + MARKUP);
    browser.click(ROW + "[data-action=trace]");
    browser.awaitText("#trace-result", MARKUP);
    explain("ann@home.lan", "<b>bold</b>");
    browser.awaitText("#explain-result", "<b>bold</b>");

    assertThat(browser.eval("document.querySelectorAll('main img').length")).isEqualTo("0");
    assertThat(browser.text("b").lines()).doesNotContain("bold");
    assertThat(browser.text("body")).doesNotContain("\u202e");
    assertThat(
            browser
                .eval("performance.getEntriesByType('resource').map(e => e.name).join('\\n')")
                .lines())
        .allMatch(address -> address.startsWith(page));
    assertThat(
            browser.eval("(async () => { document.body.innerHTML = 'x'; })().catch(e => e.name)"))
        .isEqualTo("TypeError");
    assertThat(browser.errors()).singleElement().asString().contains("TrustedHTML");
  }

  @Test
  void saysWhenTheFilesAreFaultyOrTheServerIsGoneAndRecovers() throws IOException {
    Path file = folder.resolve("home.route");
    String sound = Files.readString(file);
    Files.writeString(file, sound + "\ntls = maybe\n");
    browser.click("#reload");
    browser.awaitText("#toast", "Not done.", "home.route:2");
    browser.awaitText("#troubles", "were not reloaded");
    screenshot("faulty-file");
    Files.writeString(file, sound);

    server.terminate();
    browser.awaitText("#outage", "does not answer", "What you see is from");
    server.start();
    browser.awaitText("#verdict", "All routes are working.");
    assertThat(browser.text("#outage")).isEmpty();
  }

  @Test
  void chartsTheLastHourAndFitsAPhoneAndTheDark() throws IOException {
    int before = Integer.parseInt(browser.text("#totals .good b"));
    submit("ben", "Lunch?", "bob@far.example");
    submit("ann", "Offer " + "x".repeat(200), "a-rather-long-address".repeat(3) + "@far.example");
    waitingMail("Invoice for December");
    await().until(() -> browser.text("#totals .good b").equals(String.valueOf(before + 1)));
    assertThat(browser.text("#totals .warn b")).isNotEqualTo("0");
    assertThat(
            browser.eval(
                "document.querySelector('#chart .delivered').getBoundingClientRect().height > 0"))
        .isEqualTo("true");
    browser.type("#chart", Browser.LEFT.repeat(40));
    browser.awaitText("#readout", "0 delivered, 0 deferred, 0 failed");
    browser.click(ROW + "summary");
    browser.click(ROW + "[data-action=trace]");
    explain("ann@home.lan", "bob@far.example");
    browser.awaitText("#explain-result", "goes by");
    browser.awaitText("#trace-result", "deferred");

    String background = "getComputedStyle(document.body).backgroundColor";
    String light = browser.eval(background);
    browser.screen(1280, 2400, false);
    screenshot("desktop");
    browser.screen(1280, 2400, true);
    assertThat(browser.eval(background)).isNotEqualTo(light);
    screenshot("dark");
    browser.screen(320, 4400, false);
    assertThat(browser.eval("document.documentElement.scrollWidth")).isEqualTo("320");
    screenshot("phone");
  }

  private static void submit(String user, String subject, String recipient) throws IOException {
    server.submit(user + "@home.lan", "Subject: " + subject + "\r\n\r\nHello.\r\n", recipient);
  }

  private static void waitingMail(String subject) throws IOException {
    submit("ann", subject, "bob@far.example");
    browser.awaitText("#mail-list .mail:last-child", subject, "deferred", "451 4.2.2");
  }

  private static void explain(String sender, String recipients) {
    browser.type("#explain-form [name=from]", sender);
    browser.type("#explain-form [name=to]", recipients + Browser.ENTER);
  }

  private static void tabTo(String text) {
    await()
        .until(
            () -> {
              browser.press(Browser.TAB);
              return browser.text(":focus").equals(text);
            });
  }

  private static void screenshot(String name) throws IOException {
    browser.screenshot(
        Files.createDirectories(Path.of("target/screenshots")).resolve(name + ".png"));
  }
}
