package org.masqroute.internal.queue.reporting;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import javax.mail.MessagingException;
import org.apache.james.mailrepository.api.MailRepository;
import org.apache.james.mailrepository.api.MailRepositoryStore;
import org.apache.james.mailrepository.api.MailRepositoryUrl;
import org.apache.james.mailrepository.api.Protocol;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.MailetContext;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.pipe.LocalTransport;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.settings.JamesServices;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps mail that can be neither delivered nor bounced, where the postmaster finds it. */
public abstract class Postmaster {
  private static final Logger LOG = LoggerFactory.getLogger(Postmaster.class);
  private static final String FOLDER = "var/mail/undeliverable";

  static final String REASON_HEADER = "X-Undeliverable-Reason";

  public static Postmaster of(
      DeliverySettings settings,
      JamesServices james,
      Supplier<RouteSet> routes,
      MailetContext context)
      throws MessagingException {
    Postmaster own = ownPlace(settings, james, routes.get().hostName());
    // A full James may drop mail from the null sender before it comes back to RouteDelivery.
    return new PostmasterByAlias(own, own instanceof InRepository, routes, context);
  }

  private static Postmaster ownPlace(
      DeliverySettings settings, JamesServices james, String hostName) throws MessagingException {
    Path maildir = settings.maildir();
    if (maildir != null && settings.undeliverableRepository() == null) {
      return new InMaildir(maildir, hostName);
    }
    String url =
        Optional.ofNullable(settings.undeliverableRepository())
            .or(() -> protocol(james).map(protocol -> protocol.getValue() + "://" + FOLDER))
            .orElseThrow(
                () ->
                    new MessagingException(
                        "RouteDelivery: James has no default mail repository protocol;"
                            + " set \"undeliverableRepository\""));
    try {
      return new InRepository(url, james.repositories().select(MailRepositoryUrl.from(url)));
    } catch (MailRepositoryStore.MailRepositoryStoreException | IllegalArgumentException e) {
      throw new MessagingException("RouteDelivery: cannot open the mail repository " + url, e);
    }
  }

  private static Optional<Protocol> protocol(JamesServices james) {
    return Optional.ofNullable(james.errorRepository())
        .map(url -> MailRepositoryUrl.from(url).getProtocol())
        .or(james.repositories()::defaultProtocol);
  }

  final void keep(QueuedMail queued, List<RecipientState> recipients, String why)
      throws MessagingException {
    String place = store(queued, recipients, Text.oneLine(why));
    LOG.warn(
        "mail={} is kept for the postmaster in {}: {}",
        queued.state().id(),
        place,
        Text.oneLine(why));
  }

  /** Stores the mail, and returns words for the log that say where. */
  abstract String store(QueuedMail queued, List<RecipientState> recipients, String why)
      throws MessagingException;

  static Message withCause(Message message, List<RecipientState> recipients, String why) {
    HeaderBlock headers = message.headers().prepend(REASON_HEADER, why);
    for (RecipientState recipient : recipients) {
      headers = headers.prepend("X-Undeliverable-To", recipient.address().toString());
    }
    return message.withHeaders(headers);
  }

  private static final class InRepository extends Postmaster {
    private final String url;
    private final MailRepository repository;

    InRepository(String url, MailRepository repository) {
      this.url = url;
      this.repository = repository;
    }

    @Override
    String store(QueuedMail queued, List<RecipientState> recipients, String why)
        throws MessagingException {
      MailImpl mail =
          MailConverter.toProcess(queued.mailWithAttributes(), queued.state(), recipients);
      try {
        mail.setErrorMessage(why);
        repository.store(mail);
        return url;
      } finally {
        mail.dispose();
      }
    }
  }

  /** Never by the mda, which may be the very thing that fails. */
  private static final class InMaildir extends Postmaster {
    private final Path root;
    private final Recipient postmaster;
    private final LocalTransport maildirs;

    InMaildir(Path root, String hostName) {
      this.root = root;
      this.postmaster = Recipient.of(new Address("postmaster", hostName));
      this.maildirs = new LocalTransport(null, root, TransportOptions.of(hostName, null));
    }

    @Override
    String store(QueuedMail queued, List<RecipientState> recipients, String why)
        throws MessagingException {

      OutgoingMail outgoing =
          new OutgoingMail(
              queued.state().origin(),
              queued.state().sender(),
              List.of(postmaster),
              withCause(queued.messageOrRawBytes(), recipients, why));
      Verdict verdict = maildirs.deliver(outgoing).get(0);
      if (verdict.outcome() != Outcome.DELIVERED) {
        throw new MessagingException(verdict.reason());
      }
      return "the postmaster's Maildir under " + root;
    }
  }
}
