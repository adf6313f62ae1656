package org.masqroute.internal.server.intake;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableMap;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.DsnParameters;
import org.apache.mailet.DsnParameters.RecipientDsnParameters;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.james.RecipientDsn;
import org.masqroute.internal.mail.Address;

/**
 * The sender and recipients of a new mail, with their DSN parameters (RFC 3461).
 *
 * @param returned the value of RET
 * @param envelopeId the value of ENVID, with or without its xtext encoding
 */
public record IncomingEnvelope(
    Address sender,
    Map<Address, RecipientDsn> recipients,
    @Nullable String returned,
    @Nullable String envelopeId) {

  /** A James mail with this envelope and no message yet. */
  MailImpl toMail(String id, String clientAddress) {
    List<MailAddress> addresses = new ArrayList<>();
    Map<MailAddress, RecipientDsnParameters> forMailets = new LinkedHashMap<>();
    recipients.forEach(
        (recipient, dsn) -> {
          MailAddress address = JamesMails.mailAddress(recipient).orElseThrow();
          addresses.add(address);
          if (!dsn.isEmpty()) {
            asJamesHasIt(dsn).ifPresent(james -> forMailets.putIfAbsent(address, james));
          }
        });
    MailImpl mail =
        MailImpl.builder()
            .name(id)
            .sender(JamesMails.mailAddress(sender))
            .addRecipients(addresses)
            .remoteHost(clientAddress)
            .remoteAddr(clientAddress)
            .build();
    RecipientDsn.store(mail, recipients);
    DsnParameters.of(
            Optional.ofNullable(envelopeId).map(IncomingEnvelope::envelopeId),
            Optional.ofNullable(returned).flatMap(DsnParameters.Ret::parse),
            ImmutableMap.copyOf(forMailets))
        .ifPresent(
            parameters -> {
              mail.setDsnParameters(parameters);
              // For DSNBounce. Not for every mail, since a date is slow to store and to read back.
              mail.setAttribute(
                  new Attribute(
                      AttributeName.of("dsn-arrival-date"),
                      AttributeValue.of(ZonedDateTime.now(ZoneId.systemDefault()))));
            });
    return mail;
  }

  private static DsnParameters.EnvId envelopeId(String text) {
    return DsnParameters.EnvId.of(
        DsnParameters.XText.isValid(text)
            ? text
            : DsnParameters.XText.encode(new String(text.getBytes(UTF_8), ISO_8859_1)));
  }

  /** As much of the parameters as James's own mailets, such as DSNBounce, can be given. */
  private static Optional<RecipientDsnParameters> asJamesHasIt(RecipientDsn dsn) {
    Optional<MailAddress> original = Optional.empty();
    if (dsn.orcpt() != null && "rfc822".equalsIgnoreCase(dsn.orcptType())) {
      original =
          JamesMails.withoutStandIn(new Address(dsn.orcpt().substring("rfc822;".length()), ""));
    }
    if (dsn.notifyOn().isEmpty()) {
      return original.map(RecipientDsnParameters::of);
    }
    EnumSet<DsnParameters.Notify> notify =
        DsnParameters.Notify.parse(String.join(",", dsn.notifyOn()));
    return original
        .map(address -> RecipientDsnParameters.of(notify, address))
        .or(() -> Optional.of(RecipientDsnParameters.of(notify)));
  }
}
