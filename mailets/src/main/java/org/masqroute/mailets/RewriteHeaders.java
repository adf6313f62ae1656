package org.masqroute.mailets;

import com.google.inject.Inject;
import javax.mail.MessagingException;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.mailet.AttributeUtils;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;

/**
 * Rewrites the headers as a route file says, and leaves the envelope sender alone. Before or after
 * {@link RewriteReturnPath}, the two together do what {@link RouteRewrite} does.
 *
 * <p>Parameters: {@code route} (required), {@code dialect}, {@code localHosts}.
 */
public final class RewriteHeaders extends RewritingMailet {
  @Inject
  public RewriteHeaders(FileSystem files) {
    super(files);
  }

  @Override
  void rewrite(Route route, Mail mail) throws MessagingException {
    Address sender = JamesMails.sender(mail);
    // Sender follows the rewritten return path, and no address may be mapped twice.
    boolean rewritten =
        AttributeUtils.getValueAndCastFromMail(mail, REWRITTEN_SENDER, String.class)
            .filter(sender.toString()::equals)
            .isPresent();
    rewriteHeaders(route, mail, rewritten ? sender : route.rewriteSender(sender));
  }
}
