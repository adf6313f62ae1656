package org.masqroute.internal.engine;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import javax.mail.MessagingException;
import org.apache.james.mailrepository.api.MailRepository;
import org.apache.james.mailrepository.api.MailRepositoryStore;
import org.apache.james.mailrepository.api.MailRepositoryUrl;
import org.apache.james.mailrepository.api.Protocol;
import org.apache.james.server.core.MailImpl;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.pipe.LocalTransport;
import org.masqroute.internal.queue.Envelopes;
import org.masqroute.internal.queue.Job;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps mail that can be neither delivered nor bounced, where the postmaster finds it. */
abstract class Postmaster {
  private static final Logger LOG = LoggerFactory.getLogger(Postmaster.class);
  private static final String FOLDER = "var/mail/undeliverable";

  static Postmaster of(DeliverySettings settings, James james, String hostName)
      throws MessagingException {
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

  private static Optional<Protocol> protocol(James james) {
    return Optional.ofNullable(james.errorRepository())
        .map(url -> MailRepositoryUrl.from(url).getProtocol())
        .or(james.repositories()::defaultProtocol);
  }

  final void keep(Job job, List<RecipientState> addressees, String why) throws MessagingException {
    String place = store(job, addressees, Text.oneLine(why));
    LOG.warn(
        "mail={} is kept for the postmaster in {}: {}", job.state().id(), place, Text.oneLine(why));
  }

  /** Returns where it is. */
  abstract String store(Job job, List<RecipientState> addressees, String why)
      throws MessagingException;

  private static final class InRepository extends Postmaster {
    private final String url;
    private final MailRepository repository;

    InRepository(String url, MailRepository repository) {
      this.url = url;
      this.repository = repository;
    }

    @Override
    String store(Job job, List<RecipientState> addressees, String why) throws MessagingException {
      MailImpl mail = Envelopes.toHandOver(job.mail(), job.state(), addressees);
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
    String store(Job job, List<RecipientState> addressees, String why) throws MessagingException {
      Message message = job.messageOrRawBytes();
      HeaderBlock headers = message.headers().prepend("X-Undeliverable-Reason", why);
      for (RecipientState addressee : addressees) {
        headers = headers.prepend("X-Undeliverable-To", addressee.address().toString());
      }
      OutgoingMail parcel =
          new OutgoingMail(
              job.state().origin(),
              job.state().sender(),
              List.of(postmaster),
              message.withHeaders(headers));
      Verdict verdict = maildirs.deliver(parcel).get(0);
      if (verdict.outcome() != Outcome.DELIVERED) {
        throw new MessagingException(verdict.reason());
      }
      return "the postmaster's Maildir under " + root;
    }
  }
}
