package org.masqroute.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.apache.mailet.Attribute;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.engine.TestJames.Spooled;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer.Step;

/** Aliases, mailboxes, and the way of reports to their recipient or to the postmaster. */
class LocalMailTest extends DeliveryFixture {

  private void aliases(String... lines) throws IOException {
    write("aliases", String.join("\n", lines).replace("DIR", folder.toString()));
  }

  private void serve(String... conf) throws Exception {
    startWithConf(
        "permanent_routes = routes\nalias_file = aliases\n" + String.join("\n", conf),
        "maildir",
        folder.resolve("mail").toUri().toString());
  }

  private List<String> mails(String maildir) throws IOException {
    Path fresh = folder.resolve(maildir).resolve("new");
    try (Stream<Path> files = Files.exists(fresh) ? Files.list(fresh) : Stream.empty()) {
      return files.map(file -> contentOf(file.toFile(), UTF_8)).toList();
    }
  }

  /** Until exactly so many recipients are left, each of them deferred. */
  private void awaitDeferred(int recipients) {
    until(
        () ->
            james.queue().stream()
                .anyMatch(
                    mail ->
                        mail.path("state").asText().equals("deferred")
                            && mail.path("details")
                                .findValuesAsText("outcome")
                                .equals(Collections.nCopies(recipients, "deferred"))));
  }

  private void reloadAndAwaitEmptyQueue() {
    assertThat(james.controls().reload()).isEmpty();
    awaitEmptyQueue();
  }

  @Test
  void everyKindOfTargetGetsOneCopyAndForwardedMailTakesTheRoutes() throws Exception {
    route("1", first, "allowed_senders = ann", "set_return_path_domain = isp.example");
    write("staff", "a@far.example\n\\root");
    aliases(
        "postmaster: root",
        "root: :include:staff, ben, \"|cat >>DIR/piped\", DIR/archive/, /dev/null",
        "ben: a@far.example, b@far.example");
    serve("pipe_fromline = true");

    james.submit("cron", "root@host.test", "Postmaster@host.test", "b@far.example");

    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactlyInAnyOrder("a@far.example", "b@far.example");
    assertThat(first.arrivals()).extracting(Arrival::from).containsOnly("ann@isp.example");
    assertThat(mails("mail/root")).hasSize(1);
    assertThat(mails("archive"))
        .singleElement()
        .asString()
        .contains("Delivered-To: root@host.test");
    assertThat(folder.resolve("piped"))
        .content()
        .startsWith("From ann@host.test ")
        .containsOnlyOnce("Subject: cron")
        .doesNotContain("Bcc");
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void aTargetThatFailsRepeatsNoOtherAndItsMendedCommandGetsTheMail() throws Exception {
    route("1", first);
    aliases("root: a@far.example, \"|echo >>DIR/good\", \"|no-such-program s3cret\"");
    serve();
    james.submit("cron", "root@host.test");
    awaitDeferred(1);
    assertThat(james.queue().toString()).contains("no-such-program").doesNotContain("s3cret");

    aliases("root: a@far.example, \"|echo >>DIR/good\", \"|echo >>DIR/mended\"");
    reloadAndAwaitEmptyQueue();

    assertThat(first.arrivals()).hasSize(1);
    assertThat(folder.resolve("good")).content().isEqualTo("\n");
    assertThat(folder.resolve("mended")).content().isEqualTo("\n");
  }

  @Test
  void aRestartKeepsWhichTargetsAreDoneAndWhatTheSenderWrote() throws Exception {
    first.reply(Step.RCPT, to -> to.startsWith("b@") ? "451 4.3.0 not now" : null);
    route("1", first);
    aliases(
        "root: a@far.example, b@far.example, \\root, DIR/archive/, \"|echo >>DIR/early\",",
        " \"|test -e DIR/go && echo >>DIR/late\"");
    serve();
    james.submit("cron", "root@host.test");
    awaitDeferred(2);

    stop();
    Files.createFile(folder.resolve("go"));
    first.reply(Step.RCPT, "550 5.1.1 no such user");
    startAgain();
    james.controls().flush();

    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(mails("mail/root")).hasSize(1);
    assertThat(mails("archive")).hasSize(1);
    assertThat(folder.resolve("early")).content().isEqualTo("\n");
    assertThat(folder.resolve("late")).content().isEqualTo("\n");
    assertThat(james.spooled)
        .singleElement()
        .extracting(Spooled::text)
        .asString()
        .contains("<b@far.example> (by way of <root@host.test>)");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theTargetsThatReplaceSeveralCommandsGetOneCopy(boolean whileStopped) throws Exception {
    route("1", first);
    aliases("root: a@far.example, \"|exit 1\", \"|exit 2\", \"|exit 3\"");
    serve();
    james.submit("cron", "root@host.test");
    awaitDeferred(3);

    if (whileStopped) {
      stop();
    }
    aliases("root: a@far.example, b@far.example, \"|echo >>DIR/new\"");
    if (whileStopped) {
      startAgain();
    }
    reloadAndAwaitEmptyQueue();

    assertThat(recipients(first)).containsExactly("a@far.example", "b@far.example");
    assertThat(folder.resolve("new")).content().isEqualTo("\n");
    assertThat(mails("mail/root")).isEmpty();
  }

  @Test
  void commandsThatAreMendedOneAfterTheOtherEachGetOneCopy() throws Exception {
    route("1", first);
    String broken = "\"|echo >>DIR/tries; exit 75\"";
    aliases("root: \"|exit 1\", " + broken);
    serve();
    james.submit("cron", "root@host.test");
    awaitDeferred(2);

    aliases("root: \"|echo >>DIR/one\", " + broken);
    assertThat(james.controls().reload()).isEmpty();
    until(() -> Files.readAllLines(folder.resolve("tries")).size() > 1);
    awaitDeferred(1);
    aliases("root: \"|echo >>DIR/one\", \"|echo >>DIR/two\"");
    reloadAndAwaitEmptyQueue();

    assertThat(folder.resolve("one")).content().isEqualTo("\n");
    assertThat(folder.resolve("two")).content().isEqualTo("\n");
  }

  @Test
  void aMailboxThatHasItsCopyGetsNoOtherWhenACommandLeaves() throws Exception {
    route("1", first);
    aliases("root: \\root, \"|exit 75\"");
    serve();
    james.submit("cron", "root@host.test");
    awaitDeferred(1);

    aliases("root: \\root");
    reloadAndAwaitEmptyQueue();

    assertThat(mails("mail/root")).hasSize(1);
  }

  @Test
  void anAddressThatLeftTheFileStillGetsTheMailThatWaitsForIt() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 not now");
    route("1", first);
    aliases("root: a@far.example");
    serve();
    james.submit("cron", "root@host.test");
    awaitDeferred(1);

    first.behave();
    aliases("root: b@far.example");
    reloadAndAwaitEmptyQueue();

    assertThat(recipients(first)).containsExactly("a@far.example");
  }

  @Test
  void mailForACommandThatLeftTheFileGoesToTheNamesMailbox() throws Exception {
    route("1", first);
    aliases("sms: \"|test ! -e DIR/gone || touch DIR/ran; exit 75\"");
    serve();
    james.submit("text", "sms@host.test");
    until(() -> james.count("deferred") == 1);

    Files.createFile(folder.resolve("gone"));
    aliases("# none");
    reloadAndAwaitEmptyQueue();

    assertThat(mails("mail/sms")).hasSize(1);
    assertThat(folder.resolve("ran")).doesNotExist();
  }

  @Test
  void aCommandThatHangsHoldsUpNoOtherLocalMail() throws Exception {
    route("1", first);
    aliases(
        "slow: \"|until test -e DIR/go; do sleep 0.2; done\"", "root: \\root, \"|touch DIR/ran\"");
    serve();
    for (int i = 0; i < 20; i++) {
      james.submit("slow", "slow@host.test");
    }

    james.submit("cron", "root@host.test");

    until(() -> Files.exists(folder.resolve("ran")) && mails("mail/root").size() == 1);
    Files.createFile(folder.resolve("go"));
    awaitEmptyQueue();
  }

  @Test
  void mailToAListWithoutMembersWaitsForThem() throws Exception {
    route("1", first);
    write("staff", "# nobody yet");
    aliases("all: :include:staff");
    serve();
    james.submit("news", "all@host.test");
    until(() -> james.count("deferred") == 1);

    write("staff", "a@far.example");
    reloadAndAwaitEmptyQueue();

    assertThat(recipients(first)).containsExactly("a@far.example");
  }

  @Test
  void theBounceNamesTheLoopTheRefusalsAndTheAddressThatWasWritten() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first);
    aliases("all: a@far.example, c@far.example, x, \"|exit 67\"", "x: y", "y: x");
    serve();

    james.submit("news", "all@host.test");

    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(String.join("", james.spooled.stream().map(Spooled::text).toList()))
        .contains("alias loop: x -> y -> x", "Status: 5.4.6", "exited with status 67")
        .contains("<c@far.example> (by way of <all@host.test>)", "550 5.1.1 no such user")
        .doesNotContain("a@far.example");
  }

  @Test
  void anAddressIsNeverACommandAPathOrAnArgument() throws Exception {
    route("1", first);
    aliases("*: \"|printf '%s\\n' $LOCAL_PART >>DIR/names\"");
    serve();

    james.submit(
        "odd",
        "\"|touch ran\"@host.test",
        "/tmp/x/@host.test",
        "\"-f `id` *\"@host.test",
        "\":include:/etc/passwd\"@host.test",
        "ann+x@host.test");

    awaitEmptyQueue();
    assertThat(Files.readAllLines(folder.resolve("names")))
        .containsExactlyInAnyOrder(
            "__touch_ran_", "_tmp_x_", "_-f__id____", "_:include:_etc_passwd_", "ann+x");
  }

  @Test
  void aMaildirThatItsGroupSharesGetsMailThatTheGroupCanRead() throws Exception {
    route("1", first);
    Path fresh = Files.createDirectories(folder.resolve("shared/new"));
    Files.setPosixFilePermissions(fresh, PosixFilePermissions.fromString("rwxrwx---"));
    aliases("root: DIR/shared/");
    serve();

    james.submit("cron", "root@host.test");

    awaitEmptyQueue();
    try (Stream<Path> files = Files.list(fresh)) {
      assertThat(Files.getPosixFilePermissions(files.findFirst().orElseThrow()))
          .isEqualTo(PosixFilePermissions.fromString("rw-rw----"));
    }
  }

  @Test
  void theLocalProcessorGetsOnlyTheMailboxes() throws Exception {
    route("1", first);
    aliases("root: ben, a@far.example, DIR/archive/");
    start("aliases", "aliases", "localHosts", "host.test", "localProcessor", "local");

    james.submit("cron", "root@host.test");

    awaitEmptyQueue();
    assertThat(james.spooled).flatExtracting(Spooled::recipients).containsExactly("ben@host.test");
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(mails("archive")).hasSize(1);
  }

  @Test
  void theDefaultAndTheListsOfUsersDecideOnTheMda() throws Exception {
    route("1", first);
    aliases("# none");
    Path mda = write("mda", "echo $USER >>" + folder + "/names");
    String line = "mda = \"/bin/sh " + mda + "\"";
    serve(line, "mbox_default = mbox", "mda_users = \"Ann; ben\"", "mbox_users = ben");

    james.submit("one", "ann@host.test", "ben@host.test", "cleo@host.test");

    awaitEmptyQueue();
    assertThat(folder.resolve("names")).hasContent("ann");
    assertThat(mails("mail/ben")).hasSize(1);
    assertThat(mails("mail/cleo")).hasSize(1);
  }

  @Test
  void aForwardThatIsAlwaysRefusedEndsInThePostmastersMaildir() throws Exception {
    first.reply(Step.RCPT, "550 5.1.1 no such user");
    route("1", first);
    aliases("postmaster: root", "root: a@far.example");
    serve();

    james.submit(TestJames.mail("root@host.test", "cron", "root@host.test"));

    assertThat(deliverReports()).isEqualTo(2);
    assertThat(mails("mail/postmaster")).singleElement().asString().contains("Subject: cron");
  }

  @Test
  void aReportTakesItsRecipientsOwnAccountWithTheNullSender() throws Exception {
    second.reply(Step.RCPT, to -> to.startsWith("c@") ? "550 5.1.1 no such user" : null);
    route("1", first, "allowed_senders = \"ben@home.lan\"");
    route(
        "2", second, "allowed_from_hdrs = ann", "map_return_path_addresses = \"*: a@isp.example\"");
    aliases("# none");
    serve();

    james.submit(TestJames.mail("ann@home.lan", "hello", "c@far.example"));

    deliverReports();
    assertThat(first.connections()).isZero();
    assertThat(recipients(second)).containsExactly("ann@home.lan");
    assertThat(second.arrivals().get(0).from()).isEmpty();
  }

  @Test
  void aReportKeepsTheLoginOfTheMailThatItIsAbout() throws Exception {
    second.reply(Step.RCPT, to -> to.startsWith("c@") ? "550 5.1.1 no such user" : null);
    route("1", first, "allowed_users = ben");
    route("2", second, "allowed_users = ann");
    aliases("# none");
    serve();
    var mail = TestJames.mail("ann@home.lan", "hello", "c@far.example");
    mail.setAttribute(Attribute.convertToAttribute("org.apache.james.SMTPAuthUser", "ann"));

    james.submit(mail);

    deliverReports();
    assertThat(first.connections()).isZero();
    assertThat(recipients(second)).containsExactly("ann@home.lan");
  }

  @Test
  void aForwardedReportCountsAsSentByTheLocalNameAndAMapMayNameItsSender() throws Exception {
    route("1", first, "allowed_senders = ann", "map_return_path_addresses = \"<>: b@isp.example\"");
    aliases("ann: a@far.example");
    serve();

    james.submit(TestJames.mail("", "report", "ann@host.test"));

    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(first.arrivals().get(0).from()).isEqualTo("b@isp.example");
  }

  @Test
  void aCallTableTakesAReportByItsRecipientsLine() throws Exception {
    Path program = write("uux", "echo \"<$SENDER> $USER\" >" + folder + "/called");
    write("routes/1.table", "*@uucp.lan *@uucp.lan defaults /bin/sh " + program);
    aliases("# none");
    serve();

    james.submit(TestJames.mail("", "report", "ann@uucp.lan"));

    awaitEmptyQueue();
    assertThat(folder.resolve("called")).hasContent("<> ann");
  }

  @Test
  void aReportThatEveryRouteShutsOutGoesToThePostmasterAtOnce() throws Exception {
    route("1", first, "allowed_senders = ann", "denied_senders = \"<>\"");
    route("2", second, "allowed_senders = root");
    aliases("postmaster: root", "root: a@far.example");
    serve();

    james.submit(TestJames.mail("", "report", "ann@home.lan"));

    deliverReports();
    assertThat(first.connections()).isZero();
    assertThat(recipients(second)).containsExactly("a@far.example");
    Arrival copy = second.arrivals().get(0);
    assertThat(copy.header("X-Undeliverable-To")).isEqualTo("ann@home.lan");
    assertThat(copy.text()).endsWith("Subject: report\r\n\r\nHello.\r\n");
    assertThat(mails("mail/postmaster")).isEmpty();
  }

  @Test
  void aPostmasterWhoseAliasLoopsStillHasTheMaildir() throws Exception {
    route("1", first, "allowed_senders = ben");
    aliases("postmaster: root", "root: postmaster");
    serve();

    james.submit(TestJames.mail("", "report", "ann@home.lan"));

    assertThat(deliverReports()).isZero();
    assertThat(mails("mail/postmaster")).singleElement().asString().contains("no route takes");
  }

  @Test
  void aReportWaitsForTheLinkOfItsRecipientsRoute() throws Exception {
    route("1", first, "allowed_senders = ann");
    startWithConf("query_routes.home = routes/1.route");
    james.submit(TestJames.mail("", "report", "ann@home.lan"));
    until(() -> james.queue().toString().contains("waiting for"));

    james.controls().overrideConnection("home");

    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("ann@home.lan");
  }
}
