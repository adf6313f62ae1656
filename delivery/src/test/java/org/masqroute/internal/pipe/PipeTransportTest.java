package org.masqroute.internal.pipe;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.WireForms;

@Timeout(120)
class PipeTransportTest {
  private static final TransportOptions OPTIONS = TransportOptions.of("host.test", null);
  private static final Message LARGE =
      new Message(HeaderBlock.EMPTY, () -> new ByteArrayInputStream(new byte[3 << 20]));

  @TempDir Path folder;
  private final PipeTransport pipes = new PipeTransport("fax", 1, null, OPTIONS);

  private static OutgoingMail mail(Message message, String... recipients) {
    return new OutgoingMail(
        new Origin("M1", "", "ann", null, null),
        new Address("ann", "host.test"),
        Arrays.stream(recipients)
            .map(text -> Recipient.of(Address.parse(text, "host.test")))
            .toList(),
        message);
  }

  private static OutgoingMail mail(String... recipients) throws IOException {
    return mail(WireForms.message("Subject: x\r\n\r\nFrom me\r>From you\nend"), recipients);
  }

  /** A script that runs in the test's folder, followed by words that are expanded. */
  private List<String> script(String text, String... words) throws IOException {
    Path file =
        Files.writeString(
            Files.createTempFile(folder, "script", ""), "cd '" + folder + "'\n" + text);
    List<String> all = new ArrayList<>(List.of("sh", file.toString()));
    all.addAll(List.of(words));
    return all;
  }

  private PipeSettings pipe(String text, String... words) throws IOException {
    return new PipeSettings(script(text, words), false, false, false);
  }

  private static FutureTask<List<Verdict>> inBackground(
      PipeTransport pipes, OutgoingMail mail, PipeSettings pipe) {
    FutureTask<List<Verdict>> task = new FutureTask<>(() -> pipes.deliver(mail, pipe));
    new Thread(task).start();
    return task;
  }

  @Test
  void theProgramReadsLineFeedsAndMboxQuotingOnRequest() throws IOException {
    pipes.deliver(mail("bob"), new PipeSettings(script("cat >mail"), true, true, false));

    assertThat(folder.resolve("mail"))
        .content()
        .matches(
            "From ann@host.test \\w{3} \\w{3} [ \\d]\\d \\d\\d:\\d\\d:\\d\\d \\d{4}\nSubject: x\n\n>From me\n>From you\nend\n");
  }

  @Test
  void anAddressIsOneArgumentAndIsNotExpandedAgain() throws IOException {
    pipes.deliver(
        mail("\"a b $uid;`id`\"@x.example"),
        pipe(
            "printf '[%s]' \"$@\" \"$HOME\" >args",
            "$rcpt_local", "$nothing", "\\$rcpt", "${uid}x", "5$", "${open"));

    assertThat(folder.resolve("args"))
        .hasContent("[\"a b $uid;`id`\"][][$rcpt][M1x][5$][${open][]");
  }

  @Test
  void anAddressThatWouldBeAnOptionFailsAloneUnlessOptionsHaveEnded() throws IOException {
    OutgoingMail mail = mail("-oQ@x.example", "bob");

    assertThat(pipes.deliver(mail, pipe("echo \"$@\" >>runs", "-v", "$rcpt")))
        .extracting(Verdict::outcome)
        .containsExactly(Outcome.FAILED, Outcome.DELIVERED);
    assertThat(folder.resolve("runs")).hasContent("-v bob@host.test");
    assertThat(pipes.deliver(mail, pipe("", "--", "$rcpt")))
        .extracting(Verdict::outcome)
        .containsOnly(Outcome.DELIVERED);
  }

  @Test
  void anAddressCannotLeadToAProgramInAnotherFolder() throws IOException {
    PipeSettings byName = new PipeSettings(List.of(folder + "/$rcpt_local"), false, false, false);

    assertThat(pipes.deliver(mail("../other"), byName).get(0).status()).isEqualTo("5.1.3");
  }

  @ParameterizedTest
  @CsvSource({
    "exit 0,true,DELIVERED",
    "exit 75,true,DEFERRED",
    "exit 1,false,DEFERRED",
    "exit 1,true,FAILED",
    "kill -9 $$,false,DEFERRED",
    "kill -9 $$,true,FAILED"
  })
  void theExitStatusGivesTheOutcome(String ending, boolean connectErrorFail, Outcome outcome)
      throws IOException {
    Verdict verdict =
        pipes
            .deliver(mail("bob"), new PipeSettings(script(ending), false, false, connectErrorFail))
            .get(0);

    assertThat(verdict.outcome()).isEqualTo(outcome);
    assertThat(verdict.trouble()).isEqualTo(Trouble.NONE);
  }

  @Test
  void theReasonQuotesTheProgramButNotItsArguments() throws IOException {
    assertThat(
            pipes
                .deliver(mail("bob"), pipe("echo line busy >&2; exit 2", "hunter2"))
                .get(0)
                .reason())
        .isEqualTo("pipe: sh exited with status 2: line busy");
  }

  @Test
  void aProgramThatReadsNothingAndFloodsItsOutputDoesNoHarm() throws IOException {
    PipeSettings rude = pipe("head -c 3000000 /dev/zero; head -c 3000000 /dev/zero >&2");

    assertThat(pipes.deliver(mail(LARGE, "bob"), rude).get(0).outcome())
        .isEqualTo(Outcome.DELIVERED);
  }

  @Test
  void aProgramThatHangsWithoutReadingIsKilled() throws IOException {
    Duration limit = Duration.ofMillis(300);
    PipeTransport strict =
        new PipeTransport("fax", 1, null, new TransportOptions("h", "h", null, limit, limit, null));

    Verdict verdict = strict.deliver(mail(LARGE, "bob"), pipe("sleep 600")).get(0);

    assertThat(verdict.outcome()).isEqualTo(Outcome.DEFERRED);
    assertThat(verdict.reason()).contains("killed after 300 ms");
    assertThat(strict.openConnections()).isZero();
  }

  @Test
  void aMailThatCannotBeReadToItsEndNeverReachesTheProgram() throws IOException {
    InputStream broken = InputStream.nullInputStream();
    broken.close();
    Message cut =
        new Message(HeaderBlock.EMPTY, () -> new SequenceInputStream(LARGE.body().open(), broken));

    List<Verdict> verdicts =
        pipes.deliver(
            mail(cut, "bob", "eve"), new PipeSettings(script("cat >mail"), false, false, true));

    assertThat(verdicts)
        .extracting(Verdict::outcome)
        .containsExactly(Outcome.DEFERRED, Outcome.DEFERRED);
    assertThat(folder.resolve("mail")).doesNotExist();
  }

  @Test
  void retiringLetsTheRunningProgramFinishAndTurnsAwayThoseWaiting() throws Exception {
    PipeSettings slow = pipe("until [ -e go ]; do sleep 0.05; done");
    FutureTask<List<Verdict>> running = inBackground(pipes, mail("bob"), slow);
    await().until(() -> pipes.openConnections() == 1);
    FutureTask<List<Verdict>> waiting = inBackground(pipes, mail("eve"), slow);

    pipes.retire();

    assertThat(waiting.get()).containsExactly(Verdict.notTried());
    Files.createFile(folder.resolve("go"));
    assertThat(running.get().get(0).outcome()).isEqualTo(Outcome.DELIVERED);
  }

  @Test
  void ourShutdownNeverBouncesAMail() throws Exception {
    FutureTask<List<Verdict>> running =
        inBackground(
            pipes, mail("bob", "eve"), new PipeSettings(script("sleep 600"), false, false, true));
    await().until(() -> pipes.openConnections() == 1);

    pipes.close();

    assertThat(running.get())
        .extracting(Verdict::trouble)
        .containsExactly(Trouble.NOT_TRIED, Trouble.NOT_TRIED);
  }

  @Test
  void localMailGoesToTheMdaIfThereIsOne() throws IOException {
    new LocalTransport(pipe("cat >\"$USER\""), folder.resolve("mail"), OPTIONS)
        .deliver(mail("bob"));

    assertThat(folder.resolve("bob")).content().startsWith("Subject: x\n");
    assertThat(folder.resolve("mail")).doesNotExist();
  }

  @Test
  void localMailGoesToAPrivateMaildirWithItsEnvelope() throws IOException {
    new LocalTransport(null, folder.resolve("mail"), OPTIONS).deliver(mail("Bob.B"));

    Path mail = files().get(0);
    assertThat(mail)
        .hasParent(folder.resolve("mail/bob.b/new"))
        .hasContent(
            "Return-Path: <ann@host.test>\nDelivered-To: Bob.B@host.test\nSubject: x\n\nFrom me\n>From you\nend\n");
    assertThat(Files.getPosixFilePermissions(mail))
        .allMatch(permission -> permission.name().startsWith("OWNER"));
  }

  @Test
  void noAddressLeavesTheMaildirFolderOrSharesAnothers() throws IOException {
    String[] odd = {
      "..",
      "\"../../x\"",
      "/etc/x",
      "a/new",
      "a%2Fnew",
      ".",
      "\"\"",
      "jörg",
      "x".repeat(400),
      "x".repeat(401)
    };

    List<Verdict> verdicts =
        new LocalTransport(null, folder.resolve("mail"), OPTIONS).deliver(mail(odd));

    assertThat(verdicts).extracting(Verdict::outcome).containsOnly(Outcome.DELIVERED);
    assertThat(files())
        .map(file -> file.getParent().getParent())
        .hasSize(odd.length)
        .doesNotHaveDuplicates()
        .allMatch(maildir -> maildir.getParent().equals(folder.resolve("mail")));
  }

  @Test
  void aMaildirThatCannotBeWrittenDefers() throws IOException {
    Path notAFolder = Files.createFile(folder.resolve("mail"));

    assertThat(new LocalTransport(null, notAFolder, OPTIONS).deliver(mail("bob")).get(0).outcome())
        .isEqualTo(Outcome.DEFERRED);
  }

  @Test
  void aRouteThatSignsNeverPipesUnsignedMail() throws Exception {
    Path key = folder.resolve("key");
    PipeTransport signing =
        new PipeTransport("fax", 1, new DkimSettings("isp.example", "s1", key), OPTIONS);
    assertThat(signing.deliver(mail("bob"), pipe("cat >mail")).get(0).trouble())
        .isEqualTo(Trouble.LINK);
    assertThat(folder.resolve("mail")).doesNotExist();

    Files.writeString(key, WireForms.pem("PRIVATE KEY", WireForms.KEYS.getPrivate().getEncoded()));
    signing.deliver(mail("bob"), pipe("cat >mail"));

    assertThat(folder.resolve("mail")).content().startsWith("DKIM-Signature:").doesNotContain("\r");
  }

  private List<Path> files() throws IOException {
    try (Stream<Path> all = Files.walk(folder)) {
      return all.filter(Files::isRegularFile).toList();
    }
  }
}
