package org.masqroute.mailets;

import com.google.inject.Inject;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import javax.mail.MessagingException;
import javax.mail.internet.MimeMessage;
import org.apache.james.core.MailAddress;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageInputStreamSource;
import org.apache.mailet.AttributeName;
import org.apache.mailet.Mail;
import org.apache.mailet.base.GenericMailet;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.ChecksJamesVersion;
import org.masqroute.internal.james.JamesFiles;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.james.MailetParameters;
import org.masqroute.internal.james.WatchedRoutes;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.StaleSignatures;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.rewrite.OutgoingHeaders;
import org.masqroute.internal.wire.Lines;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A mailet that rewrites a mail in place as one route file says, whatever that file's conditions
 * are. Headers are replaced as bytes: James's own setters would move, refold and add headers.
 */
@ChecksJamesVersion
abstract class RewritingMailet extends GenericMailet {
  /** The attribute that holds a return path which {@link RewriteReturnPath} has made. */
  static final AttributeName REWRITTEN_SENDER = AttributeName.of("org.masqroute.rewrittenSender");

  private static final Logger LOG = LoggerFactory.getLogger(RewritingMailet.class);

  private final FileSystem files;
  private @Nullable DomainList domains;
  private @Nullable WatchedRoutes watched;

  RewritingMailet(FileSystem files) {
    this.files = files;
  }

  @Inject(optional = true)
  void setDomains(DomainList domains) {
    this.domains = domains;
  }

  abstract void rewrite(Route route, Mail mail) throws MessagingException;

  @Override
  public void init() throws MessagingException {
    checkInitParameters(Set.of("route", "dialect", "localHosts"));
    String name = getClass().getSimpleName();
    String file = getInitParameter("route");
    if (file == null || file.isBlank()) {
      throw new MessagingException(
          name + " needs a route file, as in <route>routes/isp.route</route>");
    }
    List<Path> route = List.of(JamesFiles.resolve(files, file));
    watched =
        WatchedRoutes.start(
            name, MailetParameters.routeSource(getMailetConfig(), domains, null, route));
  }

  @Override
  public void service(Mail mail) throws MessagingException {
    rewrite(
        WatchedRoutes.onlyRoute(Objects.requireNonNull(watched, "init() has not run").current()),
        mail);
  }

  @Override
  public void destroy() {
    if (watched != null) {
      watched.close();
    }
  }

  /** Fails rather than let a mail go on with a sender that the route was meant to hide. */
  static void setSender(Mail mail, Address sender) throws MessagingException {
    if (sender.equals(JamesMails.sender(mail))) {
      return;
    }
    MailAddress address =
        JamesMails.withoutStandIn(sender)
            .orElseThrow(
                () ->
                    new MessagingException("James refuses the rewritten sender <" + sender + ">"));
    if (!(mail instanceof MailImpl changeable)) {
      throw new MessagingException("cannot change the sender of a " + mail.getClass().getName());
    }
    changeable.setSender(address);
    LOG.info("mail={} changes=\"sender rewritten to <{}>\"", mail.getName(), sender);
  }

  static void rewriteHeaders(Route route, Mail mail, Address rewrittenSender)
      throws MessagingException {
    try {
      HeaderBlock before = JamesMails.headers(mail);
      String loop = route.loopIn(before);
      if (loop != null) {
        throw new MessagingException(loop);
      }
      HeaderBlock after =
          StaleSignatures.remove(before, route.rewriteHeaders(before, rewrittenSender));
      if (after != before) {
        setHeaders(mail, after);
        LOG.info(
            "mail={} route={} changes=\"{}\"",
            mail.getName(),
            route,
            String.join(", ", OutgoingHeaders.differences(before, after)));
      }
    } catch (IOException e) {
      throw new MessagingException("cannot rewrite the headers: " + e.getMessage(), e);
    }
  }

  private static void setHeaders(Mail mail, HeaderBlock headers)
      throws IOException, MessagingException {
    ByteArrayOutputStream head = new ByteArrayOutputStream();
    Lines.copy(headers, head, Lines.End.CRLF);
    try (InputStream body = JamesMails.open(mail)) {
      body.skipNBytes(headers.bodyOffset());
      InputStream whole =
          new SequenceInputStream(new ByteArrayInputStream(head.toByteArray()), body);
      if (mail instanceof MailImpl changeable) {
        changeable.setMessageContent(
            MimeMessageInputStreamSource.create(UUID.randomUUID().toString(), whole));
      } else {
        mail.setMessage(new MimeMessage(null, whole));
      }
    }
  }
}
