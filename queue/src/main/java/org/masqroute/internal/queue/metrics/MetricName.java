package org.masqroute.internal.queue.metrics;

import java.util.Locale;

/** The metrics of {@code /masqroute/metrics}. The names are public: see docs/monitoring.md. */
public enum MetricName {
  RECIPIENTS_TOTAL("counter", "OutcomeLog of recipients."),
  REPLIES_TOTAL("counter", "Replies of a route's servers, one for each recipient."),
  TIME_TO_DELIVERY_SECONDS("histogram", "From a mail's arrival to its delivery to a recipient."),
  ATTEMPT_DURATION_SECONDS("histogram", "Attempts, the wait for a connection included."),
  ROUTE_WAITING_MAILS("gauge", "Mails that wait for a route."),
  ROUTE_PAUSED("gauge", "1 while a route is paused, after trouble or by hand."),
  ROUTE_PAUSED_BY_HAND("gauge", "1 while an operator has paused a route."),
  ROUTE_PAUSED_DOMAINS("gauge", "Paused domains of a direct route."),
  ROUTE_OPEN_CONNECTIONS("gauge", "A route's open connections."),
  WAITING_MAILS("gauge", "Mails that wait or are in delivery."),
  WAITING_OLDEST_SECONDS("gauge", "The age of the oldest waiting mail."),
  RELOAD_FAILED("gauge", "1 while faulty route files keep the old routes in force."),
  STORE_TROUBLES("gauge", "Things that are wrong with the store or its mail.");

  private final String type;
  private final String help;

  MetricName(String type, String help) {
    this.type = type;
    this.help = help;
  }

  String fullName() {
    return "masqroute_" + name().toLowerCase(Locale.ROOT);
  }

  String heading() {
    return "# HELP " + fullName() + " " + help + "\n# TYPE " + fullName() + " " + type + "\n";
  }
}
