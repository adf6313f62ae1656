package org.masqroute.matchers;

import com.google.inject.Inject;
import org.apache.james.filesystem.api.FileSystem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.condition.Submission;

/**
 * Matches every recipient if the From header passes a route file's from_hdrs lists.
 *
 * <pre>{@code match="org.masqroute.matchers.RouteAllowsFromHeader=routes/isp.route"}</pre>
 */
public final class RouteAllowsFromHeader extends RouteMatcher {
  @Inject
  public RouteAllowsFromHeader(FileSystem files) {
    super(files);
  }

  @Override
  boolean matches(Route route, Submission mail, Address recipient) {
    return route.allowsFromHeader(mail);
  }
}
