package org.masqroute.matchers;

import com.google.inject.Inject;
import org.apache.james.filesystem.api.FileSystem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.condition.Submission;

/**
 * Matches every recipient if the mail's SMTP login passes a route file's user lists.
 *
 * <pre>{@code match="org.masqroute.matchers.RouteAllowsUser=routes/isp.route"}</pre>
 */
public final class RouteAllowsUser extends RouteMatcher {
  @Inject
  public RouteAllowsUser(FileSystem files) {
    super(files);
  }

  @Override
  boolean matches(Route route, Submission mail, Address recipient) {
    return route.allowsUser(mail);
  }
}
