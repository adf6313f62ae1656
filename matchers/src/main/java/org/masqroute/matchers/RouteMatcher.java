package org.masqroute.matchers;

import com.google.inject.Inject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.mailet.Mail;
import org.apache.mailet.base.GenericMatcher;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.ChecksJamesVersion;
import org.masqroute.internal.james.JamesFiles;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.james.MailetParameters;
import org.masqroute.internal.james.WatchedRoutes;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.condition.Submission;

/**
 * A matcher whose condition is one route file. A mail that cannot be read is an error, never "no
 * match": it would else go on to another account.
 */
@ChecksJamesVersion
abstract class RouteMatcher extends GenericMatcher {
  private final FileSystem files;
  private @Nullable DomainList domains;
  private @Nullable WatchedRoutes watched;

  RouteMatcher(FileSystem files) {
    this.files = files;
  }

  @Inject(optional = true)
  void setDomains(DomainList domains) {
    this.domains = domains;
  }

  abstract boolean matches(Route route, Submission mail, Address recipient);

  @Override
  public void init() throws MessagingException {
    String name = getClass().getSimpleName();
    String condition = getCondition();
    if (condition == null || condition.isBlank()) {
      throw new MessagingException(
          name + " needs a route file, as in " + name + "=routes/isp.route");
    }
    List<Path> route = List.of(JamesFiles.resolve(files, condition));
    String hostName = MailetParameters.defaultDomain(getMailetContext(), domains);
    watched = WatchedRoutes.start(name, new RouteSource(null, route, null, hostName, null));
  }

  @Override
  public Collection<MailAddress> match(Mail mail) throws MessagingException {
    RouteSet routes = Objects.requireNonNull(watched, "init() has not run").current();
    Route route = WatchedRoutes.onlyRoute(routes);
    try {
      Submission submission =
          new Submission(
              JamesMails.sender(mail),
              JamesMails.headers(mail),
              routes.hostName(),
              JamesMails.login(mail));
      return mail.getRecipients().stream()
          .filter(recipient -> matches(route, submission, JamesMails.address(recipient)))
          .toList();
    } catch (IOException e) {
      throw new MessagingException(getClass().getSimpleName() + ": " + e.getMessage(), e);
    }
  }

  @Override
  public void destroy() {
    if (watched != null) {
      watched.close();
    }
  }
}
