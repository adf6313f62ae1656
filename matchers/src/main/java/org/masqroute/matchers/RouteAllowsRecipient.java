package org.masqroute.matchers;

import com.google.inject.Inject;
import org.apache.james.filesystem.api.FileSystem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.condition.Submission;

/**
 * Matches the recipients that pass a route file's recipient lists.
 *
 * <pre>{@code match="org.masqroute.matchers.RouteAllowsRecipient=routes/isp.route"}</pre>
 */
public final class RouteAllowsRecipient extends RouteMatcher {
  @Inject
  public RouteAllowsRecipient(FileSystem files) {
    super(files);
  }

  @Override
  boolean matches(Route route, Submission mail, Address recipient) {
    return route.allowsRecipient(recipient);
  }
}
