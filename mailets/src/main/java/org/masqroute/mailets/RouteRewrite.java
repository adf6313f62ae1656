package org.masqroute.mailets;

import com.google.inject.Inject;
import javax.mail.MessagingException;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;

/**
 * Rewrites the envelope sender and the headers as a route file says, for instance before James's
 * own DKIMSign and RemoteDelivery.
 *
 * <p>Parameters: {@code route} (required), {@code dialect}, {@code localHosts}.
 */
public final class RouteRewrite extends RewritingMailet {
  @Inject
  public RouteRewrite(FileSystem files) {
    super(files);
  }

  @Override
  void rewrite(Route route, Mail mail) throws MessagingException {
    Address sender = route.rewriteSender(JamesMails.sender(mail));
    setSender(mail, sender);
    rewriteHeaders(route, mail, sender);
  }
}
