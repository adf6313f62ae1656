package org.masqroute.interop.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.masqroute.interop.Build;
import org.masqroute.interop.Server;
import org.masqroute.interop.StockJames;
import org.masqroute.testing.SmtpPeer;

/** The systems that are compared. Each has a durable queue. */
enum Relay {
  MASQROUTE("masqroute", "masqroute serve"),
  POSTFIX("postfix", "Postfix"),
  JAMES("james", "stock James, RemoteDelivery"),
  JAMES_WITH_JAR("james+jar", "stock James, RouteDelivery");

  private static final String ROUTE_DELIVERY =
      """
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>isp.route</routes>
      </mailet>
      """;

  private final String label;
  final String description;

  Relay(String label, String description) {
    this.label = label;
    this.description = description;
  }

  String label() {
    return label;
  }

  /** A relay that greets on {@code port}. */
  record Running(Server server, int port) implements AutoCloseable {
    @Override
    public void close() {
      server.close();
    }
  }

  Running start(Path folder, Link link, SmtpPeer smarthost)
      throws IOException, InterruptedException {
    String route = link.route(folder, smarthost);
    return switch (this) {
      case MASQROUTE -> {
        Files.writeString(folder.resolve("isp.route"), route);
        yield Masqroute.serve(folder, "");
      }
      case POSTFIX -> Postfix.start(folder, link.postfixSettings(smarthost));
      case JAMES -> durable(new StockJames(folder, link.remoteDelivery(smarthost), ""));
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
