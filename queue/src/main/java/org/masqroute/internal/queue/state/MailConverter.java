package org.masqroute.internal.queue.state;

import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageSource;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.DsnParameters;
import org.apache.mailet.Mail;
import org.apache.mailet.PerRecipientHeaders;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.james.RecipientDsn;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Recipient;

/** Turns a James mail into our state, and our state back into a James mail. */
public final class MailConverter {
  private static final AttributeName STATE = AttributeName.of("org.masqroute.state");
  private static final AttributeName AUTH_USER = AttributeName.of("org.apache.james.SMTPAuthUser");

  private static final AttributeName REPORT_USER = AttributeName.of("org.masqroute.report-user");

  private static final AttributeName LOCAL_USER = AttributeName.of("org.masqroute.local-user");

  private MailConverter() {}

  /** Notes who has left the mail in a drop folder. */
  public static void setLocalUser(Mail mail, String user) {
    mail.setAttribute(new Attribute(LOCAL_USER, AttributeValue.of(user)));
  }

  public static @Nullable String localUser(Mail mail) {
    return text(mail, LOCAL_USER).orElse(null);
  }

  /** Lets a report take the routes of that login, without making it authenticated for James. */
  public static void inheritLogin(Mail report, MailState about) {
    if (!about.origin().ident().isEmpty()) {
      report.setAttribute(new Attribute(REPORT_USER, AttributeValue.of(about.origin().ident())));
    }
  }

  /** The state of a mail that has just reached us. */
  public static MailState newState(Mail mail, MailState.Basis basis, long now) {
    Optional<DsnParameters> dsn = mail.dsnParameters();
    Origin origin =
        new Origin(
            MailIds.forMailNamed(mail.getName()),
            mail.getAttribute(Mail.SENT_BY_MAILET_ATTRIBUTE.getName()).isPresent()
                ? ""
                : mail.getRemoteHost(),
            text(mail, AUTH_USER).or(() -> text(mail, REPORT_USER)).orElse(""),
            dsn.flatMap(DsnParameters::getRetParameter).map(Enum::name).orElse(null),
            dsn.flatMap(DsnParameters::getEnvIdParameter)
                .map(id -> decoded(id.asString()))
                .orElse(null));
    // Not distinct(): James's addresses are equal whatever the case of their local parts.
    Set<String> seen = new HashSet<>();
    Function<MailAddress, RecipientDsn> requests = RecipientDsn.ofRecipients(mail);
    List<RecipientState> recipients =
        mail.getRecipients().stream()
            .filter(address -> seen.add(address.asString()))
            .map(address -> recipientState(mail, requests.apply(address), address))
            .toList();
    return new MailState(
        origin, JamesMails.sender(mail), recipients, RetryTimes.arrivedAt(now), basis, 0);
  }

  /** The state that a queued mail carries; empty if someone else put it into the queue. */
  public static Optional<MailState> storedState(Mail mail) throws IOException {
    Optional<String> text = text(mail, STATE);
    return text.isEmpty() ? Optional.empty() : Optional.of(StateFormat.read(text.get()));
  }

  /** The mail as it goes into one of our queues. */
  public static MailImpl toStore(Mail source, MailState state) throws MessagingException {
    MailImpl mail = copy(source, state.id(), state, state.recipients());
    mail.setAttribute(new Attribute(STATE, AttributeValue.of(StateFormat.write(state))));
    return mail;
  }

  /** The mail for some of its recipients, as James's own mailets expect it. */
  public static MailImpl toProcess(Mail source, MailState state, Collection<RecipientState> some)
      throws MessagingException {
    MailImpl mail = copy(source, state.id() + "-" + MailIds.randomWord(), state, some);
    for (RecipientState recipient : some) {
      JamesMails.mailAddress(recipient.address())
          .ifPresent(
              address ->
                  recipient
                      .headers()
                      .forEach(h -> mail.addSpecificHeaderForRecipient(toJames(h), address)));
    }
    return mail;
  }

  /** Unfolded: a line break in the value would break James's ActiveMQ queue. */
  private static PerRecipientHeaders.Header toJames(RecipientState.Header header) {
    return PerRecipientHeaders.Header.builder()
        .name(header.name())
        .value(header.value().replaceAll("[\r\n]+", ""))
        .build();
  }

  /** Borrows the source's bytes. Mail.duplicate would copy them, and spoil 8-bit headers. */
  private static MailImpl copy(
      Mail source, String name, MailState state, Collection<RecipientState> recipients)
      throws MessagingException {
    MailImpl mail =
        MailImpl.builder()
            .name(name)
            .sender(JamesMails.mailAddress(state.sender()))
            .addRecipients(
                recipients.stream()
                    .flatMap(recipient -> JamesMails.mailAddress(recipient.address()).stream())
                    .toList())
            .remoteHost(source.getRemoteHost())
            .remoteAddr(source.getRemoteAddr())
            .addAttributes(source.attributes().filter(a -> !a.getName().equals(STATE)).toList())
            .build();
    mail.setMessageContent(new Borrowed(source, name));
    return mail;
  }

  private static RecipientState recipientState(Mail mail, RecipientDsn dsn, MailAddress address) {
    return RecipientState.of(
        Recipient.of(
            JamesMails.address(address), dsn.notifyOn(), dsn.orcptType(), dsn.orcptAddress()),
        // distinct(): James's memory queue doubles these at every hop.
        mail.getPerRecipientSpecificHeaders().getHeadersForRecipient(address).stream()
            .map(header -> new RecipientState.Header(header.getName(), header.getValue()))
            .distinct()
            .toList());
  }

  /** James keeps xtext as it came, also from a client that did not encode it. */
  private static String decoded(String xtext) {
    return DsnParameters.XText.isValid(xtext) ? DsnParameters.XText.decode(xtext) : xtext;
  }

  private static Optional<String> text(Mail mail, AttributeName name) {
    return mail.getAttribute(name).flatMap(a -> a.getValue().valueAs(String.class));
  }

  private record Borrowed(Mail source, String name) implements MimeMessageSource {
    @Override
    public String getSourceId() {
      return name;
    }

    @Override
    public InputStream getInputStream() throws IOException {
      return JamesMails.open(source);
    }

    @Override
    public long getMessageSize() throws IOException {
      try {
        return source.getMessageSize();
      } catch (MessagingException e) {
        throw new IOException(e);
      }
    }
  }
}
