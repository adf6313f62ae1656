package org.masqroute.internal.smtp;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.smtp.connect.Connector;
import org.masqroute.internal.smtp.connect.NetworkEnvironment;
import org.masqroute.internal.smtp.session.ConnectFailure;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;

/**
 * What came of opening a route's connection just as delivery would, and quitting before any mail.
 *
 * @param failure the verdict that a mail would have got; null if the route works
 * @param summary the server, TLS and the login, or else the reason of the failure
 * @param offers the extensions that the server listed last
 */
public record SmtpProbe(@Nullable Verdict failure, String summary, List<String> offers) {
  /** Probes a route that has a {@code mail_host} or a wrapper. */
  public static SmtpProbe run(Route route, TransportOptions options) {
    Connector connector =
        new Connector(route.name(), requireNonNull(route.smtp()), options, NetworkEnvironment.REAL);
    try {
      Connector.Opened opened = connector.open("", socket -> {});
      Session session = opened.session();
      session.quit();
      return new SmtpProbe(
          null,
          session.relay() + ", " + opened.security() + ", " + opened.login(),
          session.extensions().keywords().stream().map(session.masker()::show).toList());
    } catch (ConnectFailure e) {
      return new SmtpProbe(e.verdict(), e.verdict().reason(), List.of());
    }
  }
}
