package org.masqroute.matchers;

import com.google.inject.Inject;
import org.apache.james.filesystem.api.FileSystem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.condition.Submission;

/**
 * Matches every recipient if the envelope sender passes a route file's sender lists.
 *
 * <pre>{@code match="org.masqroute.matchers.RouteAllowsSender=routes/isp.route"}</pre>
 */
public final class RouteAllowsSender extends RouteMatcher {
  @Inject
  public RouteAllowsSender(FileSystem files) {
    super(files);
  }

  @Override
  boolean matches(Route route, Submission mail, Address recipient) {
    return route.allowsSender(mail.sender());
  }
}
