package org.masqroute.internal.explain;

import java.io.File;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Place;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.Change;
import org.masqroute.internal.route.Reason;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.Submission;

/**
 * Where a mail would go, and why. It asks the routes the very questions that delivery asks, and
 * sends nothing.
 */
public final class Explanation {
  /**
   * One route's answer for one recipient.
   *
   * @param reasons all the conditions that held, or else the one that did not
   * @param offer null if the route does not take the recipient
   */
  record Step(Route route, List<String> reasons, @Nullable Offer offer) {}

  record Offer(Address mailFrom, List<Change> changes, String destination, boolean last) {}

  /** What becomes of one recipient, in a word and in a sentence. */
  record Answer(String address, String outcome, String summary, List<Step> steps) {}

  private static final String NO_MESSAGE =
      "No message given: from_hdrs lists are not consulted, and From is shown as the sender.";

  private final RouteSet routes;
  private final @Nullable String connection;
  private final Submission mail;
  private final boolean hasMessage;
  private final List<Answer> answers = new ArrayList<>();

  private Explanation(
      RouteSet routes, @Nullable String connection, Address sender, @Nullable HeaderBlock headers) {
    this.routes = routes;
    this.connection = connection;
    this.mail =
        new Submission(sender, headers == null ? HeaderBlock.EMPTY : headers, routes.hostName());
    this.hasMessage = headers != null;
  }

  /**
   * Explains one mail.
   *
   * @param connection null while offline
   * @param headers null if there is no message; the conditions then see no From header
   */
  public static Explanation of(
      RouteSet routes,
      @Nullable String connection,
      Address sender,
      @Nullable HeaderBlock headers,
      List<String> recipients) {
    Explanation explanation = new Explanation(routes, connection, sender, headers);
    for (String recipient : recipients) {
      explanation.answers.add(explanation.answer(recipient));
    }
    return explanation;
  }

  private Answer answer(String given) {
    Address recipient;
    try {
      recipient = Address.parse(given, routes.hostName());
    } catch (IllegalArgumentException e) {
      return new Answer(given, "invalid", String.valueOf(e.getMessage()), List.of());
    }
    if (recipient.isNull()) {
      return new Answer(given, "invalid", "the null address cannot receive mail", List.of());
    }
    List<Route> walk = routes.routesFor(recipient, connection);
    List<Step> steps = new ArrayList<>();
    List<String> takers = new ArrayList<>();
    Place last = null;
    for (Route route : walk) {
      if (last != null) {
        steps.add(
            new Step(
                route,
                List.of(brief(last) + ": last_route ends the walk before this route"),
                null));
        continue;
      }
      Step step = ask(route, recipient);
      steps.add(step);
      if (step.offer() != null) {
        takers.add(route.name());
        last = route.lastRouteAt(mail.sender(), recipient);
      }
    }
    for (Route route : routes.all()) {
      if (!walk.contains(route)) {
        steps.add(new Step(route, List.of(routes.whyNotOffered(route, recipient)), null));
      }
    }
    if (routes.isLocal(recipient)) {
      return new Answer(given, "local", "is local mail", steps);
    } else if (takers.isEmpty()) {
      return withoutRoute(given, recipient, steps);
    }
    String fallback =
        takers.size() == 1
            ? ""
            : "; if deferred there, by " + String.join(", then ", takers.subList(1, takers.size()));
    return new Answer(given, "routed", "goes by " + takers.get(0) + fallback, steps);
  }

  private Answer withoutRoute(String given, Address recipient, List<Step> steps) {
    List<String> helpful = new ArrayList<>();
    for (String name : routes.connectionNames()) {
      if (routes.routesFor(recipient, name).stream()
          .anyMatch(route -> route.accepts(mail, recipient))) {
        helpful.add(name);
      }
    }
    return helpful.isEmpty()
        ? new Answer(given, "unrouted", "is taken by no route", steps)
        : new Answer(
            given, "waiting", "waits for the connection " + String.join(" or ", helpful), steps);
  }

  private Step ask(Route route, Address recipient) {
    List<Reason> reasons = new ArrayList<>();
    if (!route.accepts(mail, recipient, reasons)) {
      return new Step(route, List.of(describe(reasons.get(reasons.size() - 1))), null);
    }
    Address sender = mail.sender();
    Offer offer =
        new Offer(
            route.rewriteSender(sender),
            route.changes(sender, headersToRewrite()),
            Destination.of(route, sender, recipient),
            route.lastRouteFor(sender, recipient));
    return new Step(route, reasons.stream().map(Explanation::describe).toList(), offer);
  }

  // Without a message, the usual From header still shows what the maps would do.
  private HeaderBlock headersToRewrite() {
    return hasMessage || mail.sender().isNull()
        ? mail.headers()
        : HeaderBlock.EMPTY.prepend("From", mail.sender().inHeader());
  }

  static String describe(Reason reason) {
    return brief(reason.place()) + ": " + reason.text();
  }

  private static String brief(Place place) {
    return new Place(new File(place.file()).getName(), place.line()).toString();
  }

  /** For a terminal. */
  public String text() {
    List<String> notes = new ArrayList<>();
    notes.add("Mail from " + (mail.sender().isNull() ? "<>" : mail.sender()));
    if (!routes.connectionNames().isEmpty()) {
      notes.add(connection == null ? "offline" : "on the connection " + connection);
    }
    return ExplanationText.of(String.join(", ", notes), hasMessage ? null : NO_MESSAGE, answers);
  }

  /** Maps, lists, strings, booleans and nulls. */
  public Map<String, Object> json() {
    List<Object> recipients = new ArrayList<>();
    for (Answer answer : answers) {
      Map<String, Object> recipient = new LinkedHashMap<>();
      recipient.put("address", answer.address());
      recipient.put("outcome", answer.outcome());
      recipient.put("summary", answer.summary());
      recipient.put("routes", answer.steps().stream().map(Explanation::json).toList());
      recipients.add(recipient);
    }
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("sender", mail.sender().toString());
    json.put("connection", connection);
    json.put("recipients", recipients);
    return json;
  }

  private static Map<String, Object> json(Step step) {
    Offer offer = step.offer();
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("route", step.route().name());
    json.put("accepts", offer != null);
    json.put("reason", String.join("; ", step.reasons()));
    json.put("mail_from", offer == null ? null : offer.mailFrom().toString());
    if (offer != null) {
      json.put("destination", offer.destination());
      json.put("last_route", offer.last());
      json.put("rewrites", offer.changes().stream().map(Explanation::json).toList());
    }
    return json;
  }

  private static Map<String, Object> json(Change change) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("where", change.where());
    json.put("before", change.before());
    json.put("after", change.after());
    json.put("reason", change.reason() == null ? null : describe(change.reason()));
    return json;
  }
}
