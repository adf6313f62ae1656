package org.masqroute.mailets;

import com.google.inject.Inject;
import javax.mail.MessagingException;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;

/**
 * Rewrites the envelope sender as a route file says, and leaves the headers alone.
 *
 * <p>Parameters: {@code route} (required), {@code dialect}, {@code localHosts}.
 */
public final class RewriteReturnPath extends RewritingMailet {
  @Inject
  public RewriteReturnPath(FileSystem files) {
    super(files);
  }

  @Override
  void rewrite(Route route, Mail mail) throws MessagingException {
    Address sender = route.rewriteSender(JamesMails.sender(mail));
    setSender(mail, sender);
    mail.setAttribute(
        new Attribute(REWRITTEN_SENDER, AttributeValue.of(JamesMails.sender(mail).toString())));
  }
}
