package org.masqroute.internal.pipe;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.route.settings.LocalSettings;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.RouteConnections;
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
  private final TransportOptions options;
  private final Map<String, LocalPrograms> byCommand = new HashMap<>();
  private final Maildir maildirs = new Maildir();
  private boolean retired;

  public AliasTransport(LocalSettings local, Transport mailboxes, TransportOptions options) {
    this.local = local;
    this.mailboxes = mailboxes;
    this.options = options;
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
    }
    AliasTarget target = local.aliases().find(recipient.address(), checksum);
    if (target == null) {
      return Verdict.deferred(Trouble.NONE, "4.2.4", "the alias has just been changed");
    }
    return switch (target.kind()) {
      case COMMAND -> run(target, mail, recipient);
      case MAILDIR -> maildirs.deliver(Path.of(target.text()), mail, recipient.address());
      default -> withoutDelivering(target);
    };
  }

  private Verdict run(AliasTarget command, OutgoingMail mail, Recipient recipient) {
    LocalPrograms programs;
    synchronized (this) {
      if (retired) {
        return Verdict.notTried();
      }
      programs =
          byCommand.computeIfAbsent(command.text(), text -> new LocalPrograms("alias", options));
    }
    return programs.run(mail, recipient, shell(command.text()), command.program());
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

  private synchronized List<RouteConnections> parts() {
    return Stream.<RouteConnections>concat(
            byCommand.values().stream().map(LocalPrograms::pipes), Stream.of(mailboxes))
        .toList();
  }

  @Override
  public int openConnections() {
    return parts().stream().mapToInt(RouteConnections::openConnections).sum();
  }

  @Override
  public synchronized void retire() {
    retired = true;
    parts().forEach(RouteConnections::retire);
  }

  @Override
  public void close() {
    retire();
    parts().forEach(RouteConnections::close);
  }
}
