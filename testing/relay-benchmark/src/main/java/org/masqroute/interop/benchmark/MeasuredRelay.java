package org.masqroute.interop.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.masqroute.interop.Build;
import org.masqroute.interop.StockJames;
import org.masqroute.testing.PrivateExim;
import org.masqroute.testing.PrivatePostfix;
import org.masqroute.testing.SmtpPeer;

/** The systems that are compared. Each has a durable queue. */
enum MeasuredRelay {
  MASQROUTE("masqroute", "masqroute serve"),
  POSTFIX("postfix", "Postfix"),
  EXIM("exim", "Exim"),
  JAMES("james", "stock James, RemoteDelivery"),
  JAMES_WITH_JAR("james+jar", "stock James, RouteDelivery");

  private static final String ROUTE_DELIVERY =
      """
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>isp.route</routes>
      </mailet>
      """;

  private static final String EXIM_WITH_LOGIN = "hosts_require_tls = *\nhosts_require_auth = *";

  private final String label;
  final String description;

  MeasuredRelay(String label, String description) {
    this.label = label;
    this.description = description;
  }

  String label() {
    return label;
  }

  /** A relay that greets on {@code port}. */
  record Running(AutoCloseable server, int port) implements AutoCloseable {
    @Override
    public void close() throws Exception {
      server.close();
    }
  }

  Running start(Path folder, Workload workload, SmtpPeer smarthost)
      throws IOException, InterruptedException {
    String route = workload.route(folder, smarthost);
    return switch (this) {
      case MASQROUTE -> {
        Files.writeString(folder.resolve("isp.route"), route);
        MasqrouteProgram.Serving serve = MasqrouteProgram.serve(folder, "");
        yield new Running(serve, serve.port());
      }
      case POSTFIX -> {
        PrivatePostfix postfix =
            PrivatePostfix.relayTo(smarthost.port(), workload.postfixSettings());
        yield new Running(postfix, postfix.port());
      }
      case EXIM -> {
        PrivateExim exim =
            workload.secure()
                ? PrivateExim.queueingRelayTo(smarthost.port(), EXIM_WITH_LOGIN, 4)
                : PrivateExim.relayTo(smarthost.port(), "");
        yield new Running(exim, exim.port());
      }
      case JAMES -> durable(new StockJames(folder, workload.remoteDelivery(smarthost), ""));
      case JAMES_WITH_JAR ->
          durable(
              new StockJames(folder, ROUTE_DELIVERY, "")
                  .install(Build.extension("james38"))
                  .write("isp.route", route));
    };
  }

  private static Running durable(StockJames james) throws IOException, InterruptedException {
    return new Running(james.startDurable(), james.smtpPort());
  }
}
