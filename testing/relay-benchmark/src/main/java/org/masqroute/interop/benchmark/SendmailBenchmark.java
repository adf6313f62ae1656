package org.masqroute.interop.benchmark;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.masqroute.interop.Build;
import org.masqroute.testing.PrivatePostfix;
import org.masqroute.testing.SmtpPeer;

/** How long one call of {@code sendmail} takes, ours and Postfix's in turn. */
final class SendmailBenchmark {
  private static final int WARM_UP = 3;

  private SendmailBenchmark() {}

  static MarkdownTable measure(RunSize size) throws Exception {
    return BenchmarkFolder.with(folder -> measure(folder, 7 * size.rounds()));
  }

  private static MarkdownTable measure(Path folder, int calls) throws Exception {
    File mail = Files.writeString(folder.resolve("mail"), LoadGenerator.MAIL).toFile();
    Readings ours = new Readings();
    Readings theirs = new Readings();
    try (SmtpPeer smarthost = Workload.LOCAL.startSmarthost(folder);
        MeasuredRelay.Running serve =
            MeasuredRelay.MASQROUTE.start(folder, Workload.LOCAL, smarthost);
        PrivatePostfix postfix =
            PrivatePostfix.relayTo(smarthost.port(), Workload.LOCAL.postfixSettings())) {
      List<String> sendmail =
          List.of(
              Build.launcher().resolveSibling("sendmail").toString(),
              "--data",
              folder.resolve("data").toString());
      System.err.println("calling sendmail for the server on port " + serve.port());
      for (int i = -WARM_UP; i < calls; i++) {
        call(sendmail, mail, smarthost, i < 0 ? new Readings() : ours);
        call(postfix.sendmail(), mail, smarthost, i < 0 ? new Readings() : theirs);
      }
    }
    MarkdownTable table = new MarkdownTable("one sendmail call", "seconds", "x Postfix");
    table.row("masqroute", ours.summary(3), ours.timesAsMuchAs(theirs));
    table.row("Postfix", theirs.summary(3), theirs.timesAsMuchAs(theirs));
    return table;
  }

  /** Waits for the arrival too, untimed, so that the next call has the machine to itself. */
  private static void call(List<String> program, File mail, SmtpPeer smarthost, Readings seconds)
      throws Exception {
    List<String> words = new ArrayList<>(program);
    words.addAll(List.of("-oi", "-f", LoadGenerator.SENDER, "bob@far.example"));
    int goal = smarthost.arrivalCount() + 1;
    seconds.time(() -> MasqrouteProgram.run(new ProcessBuilder(words).redirectInput(mail)));
    LoadGenerator.await(smarthost::arrivalCount, goal, "arrived from " + program.get(0));
  }
}
