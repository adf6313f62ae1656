package org.masqroute.internal.pipe;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.LoopMarks;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;

/**
 * Runs the {@code mda} or the commands of aliases. Such a program may submit the mail again, so
 * each mail is marked, and one that keeps coming back fails.
 */
final class LocalPrograms {
  private static final int MAX_RUNNING = 3;

  private final PipeTransport pipes;
  private final String hostName;

  LocalPrograms(String name, TransportOptions options) {
    this.pipes = new PipeTransport(name, MAX_RUNNING, null, options);
    this.hostName = options.hostName();
  }

  PipeTransport pipes() {
    return pipes;
  }

  /** {@code inShell} names the program if {@code pipe} is a shell that runs it. */
  Verdict run(OutgoingMail mail, Recipient recipient, PipeSettings pipe, @Nullable String inShell) {
    LoopMarks before = LoopMarks.of(mail.message().headers());
    if (before.isLoop(recipient.address())) {
      return Verdict.failed(
          "5.4.6", "mail loop: the programs for local mail keep sending this mail back");
    }
    LoopMarks marks = before.plus(mail.sender(), recipient.address());
    PipeCommand command =
        new PipeCommand(mail.origin(), mail.sender(), recipient.address(), hostName);
    if (inShell != null) {
      command.runInShell(inShell);
    }
    command.environment().put(LoopMarks.VARIABLE, marks.toString());
    Message marked = mail.message().withHeaders(marks.putInto(mail.message().headers()));
    OutgoingMail own = new OutgoingMail(mail.origin(), mail.sender(), List.of(recipient), marked);
    return pipes.deliver(own, pipe, address -> command).get(0);
  }
}
