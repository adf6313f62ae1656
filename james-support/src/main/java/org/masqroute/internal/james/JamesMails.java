package org.masqroute.internal.james;

import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.regex.Pattern;
import javax.mail.MessagingException;
import javax.mail.internet.AddressException;
import javax.mail.internet.MimeMessage;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MimeMessageInputStream;
import org.apache.mailet.Mail;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;

/** James's mails and addresses as the routes see them. Reading a mail here never changes it. */
public final class JamesMails {
  private static final Pattern IPV4 = Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}");

  private JamesMails() {}

  /** Gives an address literal back the brackets that James drops. */
  public static Address address(MailAddress address) {
    String domain = address.getDomain().name();
    return new Address(
        address.getLocalPart(), IPV4.matcher(domain).matches() ? "[" + domain + "]" : domain);
  }

  public static Address sender(Mail mail) {
    return mail.getMaybeSender().asOptional().map(JamesMails::address).orElse(Address.NULL);
  }

  /** Empty for the null sender, and for an address that James refuses. */
  public static Optional<MailAddress> mailAddress(Address address) {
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
