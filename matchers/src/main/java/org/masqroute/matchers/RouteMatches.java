package org.masqroute.matchers;

import com.google.inject.Inject;
import org.apache.james.filesystem.api.FileSystem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.condition.Submission;

/**
 * Matches the recipients that pass all of a route file's conditions.
 *
 * <pre>{@code match="org.masqroute.matchers.RouteMatches=routes/isp.route"}</pre>
 */
public final class RouteMatches extends RouteMatcher {
  @Inject
  public RouteMatches(FileSystem files) {
    super(files);
  }

  @Override
  boolean matches(Route route, Submission mail, Address recipient) {
    return route.accepts(mail, recipient);
  }
}
