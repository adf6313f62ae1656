package org.masqroute.internal.james;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.Optional;
import java.util.regex.Pattern;
import javax.mail.MessagingException;
import javax.mail.internet.AddressException;
import javax.mail.internet.MimeMessage;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MimeMessageInputStream;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeUtils;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;

/** James's mails and addresses as the routes see them. Reading a mail here never changes it. */
public final class JamesMails {
  private static final Pattern IPV4 = Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}");

  /**
   * James refuses many addresses that real senders use, such as {@code root@3f2a9c0d11e4}. Inside a
   * James mail, each has a stand-in at this domain, whose local part encodes the whole address.
   */
  private static final String STAND_IN_DOMAIN = "masqroute.invalid";

  private static final AttributeName LOGIN = AttributeName.of("org.apache.james.SMTPAuthUser");

  private JamesMails() {}

  /** The address that James's stands for. A literal gets back the brackets that James drops. */
  public static Address address(MailAddress address) {
    String domain = address.getDomain().name();
    if (domain.equalsIgnoreCase(STAND_IN_DOMAIN)) {
      try {
        Address real = Address.parse(URLDecoder.decode(address.getLocalPart(), UTF_8), domain);
        // A stand-in must not become a second spelling of an ordinary address.
        if (!real.isNull() && needsStandIn(real)) {
          return real;
        }
      } catch (IllegalArgumentException noStandIn) {
        // It is taken as it is written.
      }
    }
    return new Address(
        address.getLocalPart(), IPV4.matcher(domain).matches() ? "[" + domain + "]" : domain);
  }

  public static Address sender(Mail mail) {
    return mail.getMaybeSender().asOptional().map(JamesMails::address).orElse(Address.NULL);
  }

  /** The name with which the SMTP client logged in; null if it did not. */
  public static @Nullable String login(Mail mail) {
    return AttributeUtils.getValueAndCastFromMail(mail, LOGIN, String.class).orElse(null);
  }

  /** Empty for the null sender. {@link #address} turns the result back into the same address. */
  public static Optional<MailAddress> mailAddress(Address address) {
    if (address.isNull()) {
      return Optional.empty();
    }
    return withoutStandIn(address)
        .filter(plain -> !address.domain().equalsIgnoreCase(STAND_IN_DOMAIN))
        .or(() -> withoutStandIn(standIn(address)));
  }

  private static boolean needsStandIn(Address address) {
    return address.domain().equalsIgnoreCase(STAND_IN_DOMAIN) || withoutStandIn(address).isEmpty();
  }

  private static Address standIn(Address address) {
    return new Address(
        URLEncoder.encode(address.toString(), UTF_8).replace(".", "%2E"), STAND_IN_DOMAIN);
  }

  /** For mail that James's own mailets will send. Empty if it is null, or if James refuses it. */
  public static Optional<MailAddress> withoutStandIn(Address address) {
    try {
      return address.isNull() ? Optional.empty() : Optional.of(new MailAddress(address.toString()));
    } catch (AddressException | IllegalArgumentException refused) {
      return Optional.empty();
    }
  }

  /** The whole message as James holds it, without parsing or re-encoding it. */
  public static InputStream open(Mail mail) throws IOException {
    try {
      MimeMessage message = mail.getMessage();
      if (message == null) {
        throw new IOException("the mail " + mail.getName() + " has no message");
      }
      return new MimeMessageInputStream(message);
    } catch (MessagingException e) {
      throw new IOException("cannot read the mail " + mail.getName() + ": " + e.getMessage(), e);
    }
  }

  public static HeaderBlock headers(Mail mail) throws IOException {
    try (InputStream in = open(mail)) {
      return HeaderBlock.read(in);
    }
  }
}
