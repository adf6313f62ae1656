package org.masqroute.internal.pipe;

import java.nio.file.Path;
import java.util.List;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.route.settings.LocalSettings;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Delivers to the commands and Maildirs of aliases, and passes all other local recipients on to
 * their mailboxes. It looks each command and path up in the alias file; no mail can supply one.
 */
public final class AliasTransport implements Transport {
  private final LocalSettings local;
  private final Transport mailboxes;
  private final LocalPrograms programs;
  private final Maildir maildirs = new Maildir();
  private volatile boolean retired;

  public AliasTransport(LocalSettings local, Transport mailboxes, TransportOptions options) {
    this.local = local;
    this.mailboxes = mailboxes;
    this.programs = new LocalPrograms("alias", options);
  }

  @Override
  public List<Verdict> deliver(OutgoingMail mail) {
    return mail.recipients().stream().map(recipient -> deliver(mail, recipient)).toList();
  }

  private Verdict deliver(OutgoingMail all, Recipient recipient) {
    OutgoingMail mail =
        new OutgoingMail(all.origin(), all.sender(), List.of(recipient), all.message());
    String checksum = recipient.aliasTarget();
    if (checksum == null) {
      return mailboxes.deliver(mail).get(0);
    } else if (retired) {
      return Verdict.notTried();
    }
    AliasTarget target = local.aliases().find(recipient.address(), checksum);
    if (target == null) {
      return Verdict.deferred(Trouble.NONE, "4.2.4", "the alias has just been changed");
    }
    return switch (target.kind()) {
      case COMMAND -> programs.run(mail, recipient, shell(target.text()), target.program());
      case MAILDIR -> maildirs.deliver(Path.of(target.text()), mail, recipient.address());
      default -> withoutDelivering(target);
    };
  }

  private PipeSettings shell(String command) {
    // Variables are left to the shell, which takes their values as data.
    String verbatim = command.replace("\\", "\\\\").replace("$", "\\$");
    return new PipeSettings(
        List.of("/bin/sh", "-c", verbatim), local.fromLine(), local.fromHack(), false);
  }

  /** The verdict for a target when nothing is run or stored. */
  public static Verdict withoutDelivering(AliasTarget target) {
    return switch (target.kind()) {
      case DISCARD -> Verdict.delivered("discarded, as the alias says").via("/dev/null");
      case LOOP -> Verdict.failed("5.4.6", "alias loop: " + target.text());
      case EMPTY -> Verdict.deferred(Trouble.NONE, "4.2.4", target.describe() + " lists nobody");
      default -> Verdict.unrouted("only a server delivers to " + target.describe());
    };
  }

  @Override
  public int openConnections() {
    return programs.pipes().openConnections() + mailboxes.openConnections();
  }

  @Override
  public void retire() {
    retired = true;
    programs.pipes().retire();
    mailboxes.retire();
  }

  @Override
  public void close() {
    retired = true;
    programs.pipes().close();
    mailboxes.close();
  }
}
