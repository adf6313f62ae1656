package org.masqroute.internal.queue.reporting;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Mail;
import org.apache.mailet.MailetContext;
import org.masqroute.internal.alias.Aliases;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.LoopMarks;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Message;

/**
 * Sends the postmaster's mail to where the alias {@code postmaster} leads. That is tried once: if
 * the copy fails too, or no alias leads anywhere, the mail is kept in the postmaster's own place.
 */
final class PostmasterByAlias extends Postmaster {
  private final Postmaster own;
  private final boolean alwaysKeeps;
  private final Supplier<RouteSet> routes;
  private final MailetContext context;

  PostmasterByAlias(
      Postmaster own, boolean alwaysKeeps, Supplier<RouteSet> routes, MailetContext context) {
    this.own = own;
    this.alwaysKeeps = alwaysKeeps;
    this.routes = routes;
    this.context = context;
  }

  @Override
  String store(QueuedMail queued, List<RecipientState> recipients, String why)
      throws MessagingException {
    RouteSet current = routes.get();
    Optional<MailAddress> postmaster = JamesMails.mailAddress(current.postmaster());
    if (postmaster.isEmpty()
        || current.postmasterTargets().isEmpty()
        || queued.fault() != null
        || hasBeenThere(current, queued, recipients)) {
      return own.store(queued, recipients, why);
    }
    String kept = alwaysKeeps ? own.store(queued, recipients, why) + " and " : "";
    try {
      send(withCause(queued.message(), recipients, why), postmaster.get());
    } catch (IOException e) {
      throw new MessagingException("cannot copy the mail for the postmaster", e);
    }
    return kept + "a mail to " + current.postmaster();
  }

  private static boolean hasBeenThere(
      RouteSet routes, QueuedMail queued, List<RecipientState> recipients) {
    HeaderBlock headers = queued.message().headers();
    return headers.first(REASON_HEADER) != null
        || LoopMarks.of(headers).wasReport()
        || recipients.stream()
            .map(state -> state.recipient().names().get(0))
            .anyMatch(
                to -> routes.isLocal(to) && Aliases.fold(to.plainLocal()).equals("postmaster"));
  }

  private void send(Message message, MailAddress postmaster)
      throws IOException, MessagingException {
    MailImpl mail = MailImpl.builder().name(MailImpl.getId()).addRecipient(postmaster).build();
    try {
      try (OutputStream out = Notices.contentOf(mail);
          InputStream body = message.body().open()) {
        out.write(message.headers().toBytes());
        out.write(new byte[] {'\r', '\n'});
        body.transferTo(out);
      }
      context.sendMail(mail, Mail.DEFAULT);
    } finally {
      mail.dispose();
    }
  }
}
