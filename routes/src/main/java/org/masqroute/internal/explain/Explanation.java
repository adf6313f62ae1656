package org.masqroute.internal.explain;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.FileRoute;
import org.masqroute.internal.route.ReportRouting;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.condition.Reason;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.rewrite.Change;

/**
 * Where a mail would go, and why. It chooses routes with the same code as delivery does, and sends
 * nothing.
 */
public final class Explanation {
  /**
   * One route's answer for one recipient.
   *
   * @param reasons all the conditions that held, or else the one that did not
   * @param delivery null if the route does not take the recipient
   */
  record RouteDecision(Route route, List<String> reasons, @Nullable PlannedDelivery delivery) {}

  /** What a route that takes the recipient would do with the mail. */
  record PlannedDelivery(
      Address mailFrom, List<Change> changes, String destination, boolean last) {}

  /**
   * What becomes of one recipient, in a word and in a sentence.
   *
   * @param aliasLine the line of the alias file that led here, if one did
   * @param targets what the recipient stands for, if it is an alias
   */
  record RecipientResult(
      String address,
      String outcome,
      String summary,
      List<RouteDecision> decisions,
      @Nullable String aliasLine,
      List<RecipientResult> targets) {
    RecipientResult(String address, String outcome, String summary, List<RouteDecision> decisions) {
      this(address, outcome, summary, decisions, null, List.of());
    }

    RecipientResult with(String otherSummary, @Nullable String line) {
      return new RecipientResult(address, outcome, otherSummary, decisions, line, targets);
    }
  }

  private static final String NO_MESSAGE =
      "No message given: from_hdrs lists are not consulted, and From is shown as the sender.";

  private final RouteSet routes;
  private final @Nullable String connection;
  private final Submission mail;
  private final boolean hasMessage;
  private final List<RecipientResult> answers = new ArrayList<>();

  private Explanation(
      RouteSet routes,
      @Nullable String connection,
      Address sender,
      @Nullable String user,
      @Nullable HeaderBlock headers) {
    this.routes = routes;
    this.connection = connection;
    this.mail =
        new Submission(
            sender, headers == null ? HeaderBlock.EMPTY : headers, routes.hostName(), user);
    this.hasMessage = headers != null;
  }

  /** Explains a mail that came without a login. */
  public static Explanation of(
      RouteSet routes,
      @Nullable String connection,
      Address sender,
      @Nullable HeaderBlock headers,
      List<String> recipients) {
    return of(routes, connection, sender, null, headers, recipients);
  }

  /**
   * Explains one mail.
   *
   * @param connection null while offline
   * @param user the SMTP login; null for none
   * @param headers null if there is no message; the conditions then see no From header
   */
  public static Explanation of(
      RouteSet routes,
      @Nullable String connection,
      Address sender,
      @Nullable String user,
      @Nullable HeaderBlock headers,
      List<String> recipients) {
    Explanation explanation = new Explanation(routes, connection, sender, user, headers);
    for (String recipient : recipients) {
      explanation.answers.add(explanation.answer(recipient));
    }
    return explanation;
  }

  private RecipientResult answer(String given) {
    Address recipient;
    try {
      recipient = Address.parse(given, routes.hostName());
    } catch (IllegalArgumentException e) {
      return new RecipientResult(given, "invalid", String.valueOf(e.getMessage()), List.of());
    }
    if (recipient.isNull()) {
      return new RecipientResult(
          given, "invalid", "the null address cannot receive mail", List.of());
    }
    List<AliasTarget> targets = routes.aliases().expand(recipient);
    if (targets.isEmpty()) {
      return answer(given, recipient, List.of(recipient));
    }
    return new RecipientResult(
        given,
        "aliased",
        "is an alias for " + LocalMailText.listed(targets),
        List.of(),
        null,
        targets.stream().map(target -> answer(recipient, target)).toList());
  }

  private RecipientResult answer(Address original, AliasTarget target) {
    Address address = target.address();
    RecipientResult result =
        target.kind() == AliasTarget.Kind.FORWARD
            ? answer(address.toString(), address, List.of(original, target.alias(), address))
            : new RecipientResult(
                address.toString(),
                LocalMailText.outcome(target),
                LocalMailText.summary(routes, target),
                List.of());
    return result.with(result.summary(), target.location().brief());
  }

  /** {@code names} are those under which a report may be offered to the routes. */
  private RecipientResult answer(String given, Address recipient, List<Address> names) {
    Submission offered = ReportRouting.offered(routes, mail, recipient, names);
    RecipientResult result = walk(given, recipient, offered == null ? mail : offered);
    if (offered == null) {
      return routes.isLocal(recipient)
          ? result
          : result.with(LocalMailText.ofReportWithoutRoute(routes), null);
    }
    return offered.report() == null
        ? result
        : result.with(
            result.summary()
                + ", as if "
                + offered.sender()
                + " had sent it, because no route takes <>",
            null);
  }

  private RecipientResult walk(String given, Address recipient, Submission seen) {
    List<Route> walk = routes.routesFor(recipient, connection);
    List<RouteDecision> decisions = new ArrayList<>();
    List<String> accepting = new ArrayList<>();
    Location last = null;
    for (Route route : walk) {
      if (last != null) {
        decisions.add(
            new RouteDecision(
                route,
                List.of(last.brief() + ": last_route ends the walk before this route"),
                null));
        continue;
      }
      RouteDecision decision = ask(route, recipient, seen);
      decisions.add(decision);
      if (decision.delivery() != null) {
        accepting.add(route.name());
        last = route.lastRouteAt(seen.sender(), recipient);
      }
    }
    Set<Route> offered = new HashSet<>(walk);
    for (Route route : routes.all()) {
      if (!offered.contains(route)) {
        decisions.add(
            new RouteDecision(route, List.of(routes.whyNotOffered(route, recipient)), null));
      }
    }
    if (routes.isLocal(recipient)) {
      return new RecipientResult(
          given, "local", LocalMailText.ofMailbox(routes, recipient), decisions);
    } else if (accepting.isEmpty()) {
      return withoutRoute(given, recipient, seen, decisions);
    }
    String loop =
        decisions.stream()
            .filter(decision -> decision.delivery() != null)
            .findFirst()
            .orElseThrow()
            .route()
            .loopIn(mail.headers());
    if (loop != null) {
      return new RecipientResult(
          given, "failed", "is failed by " + accepting.get(0) + ": " + loop, decisions);
    }
    String fallback =
        accepting.size() == 1
            ? ""
            : "; if deferred there, by "
                + String.join(", then ", accepting.subList(1, accepting.size()));
    return new RecipientResult(
        given, "routed", "goes by " + accepting.get(0) + fallback, decisions);
  }

  private RecipientResult withoutRoute(
      String given, Address recipient, Submission seen, List<RouteDecision> decisions) {
    List<String> links = new ArrayList<>();
    for (String name : routes.connectionNames()) {
      if (routes.routesFor(recipient, name).stream()
          .anyMatch(route -> route.accepts(seen, recipient))) {
        links.add(name);
      }
    }
    return links.isEmpty()
        ? new RecipientResult(given, "unrouted", "is taken by no route", decisions)
        : new RecipientResult(
            given, "waiting", "waits for the connection " + String.join(" or ", links), decisions);
  }

  private RouteDecision ask(Route route, Address recipient, Submission seen) {
    List<Reason> reasons = new ArrayList<>();
    if (!route.accepts(seen, recipient, reasons)) {
      return new RouteDecision(route, List.of(reasons.get(reasons.size() - 1).describe()), null);
    }
    Address sender = mail.sender();
    PlannedDelivery delivery =
        new PlannedDelivery(
            route.rewriteSender(sender),
            route.changes(sender, headersToRewrite()),
            DestinationText.of(route, seen.sender(), recipient),
            route.lastRouteFor(seen.sender(), recipient));
    return new RouteDecision(route, reasons.stream().map(Reason::describe).toList(), delivery);
  }

  // Without a message, the usual From header still shows what the maps would do.
  private HeaderBlock headersToRewrite() {
    return hasMessage || mail.sender().isNull()
        ? mail.headers()
        : HeaderBlock.EMPTY.prepend("From", mail.sender().inHeader());
  }

  /** For a terminal. */
  public String text() {
    List<String> notes = new ArrayList<>();
    notes.add("Mail from " + (mail.sender().isNull() ? "<>" : mail.sender()));
    if (mail.user() != null) {
      notes.add("submitted by " + mail.user());
    }
    if (!routes.connectionNames().isEmpty()) {
      notes.add(connection == null ? "offline" : "on the connection " + connection);
    }
    return ExplanationText.of(String.join(", ", notes), hasMessage ? null : noMessage(), answers);
  }

  private String noMessage() {
    boolean senderCounts =
        routes.all().stream()
            .anyMatch(route -> route instanceof FileRoute file && file.fromDefaultsToSender());
    return senderCounts ? "No message given: the sender stands in for From." : NO_MESSAGE;
  }

  /** Maps, lists, strings, booleans and nulls. */
  public Map<String, Object> json() {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("sender", mail.sender().toString());
    json.put("user", mail.user());
    json.put("connection", connection);
    json.put("recipients", answers.stream().map(Explanation::json).toList());
    return json;
  }

  private static Map<String, Object> json(RecipientResult answer) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("address", answer.address());
    json.put("outcome", answer.outcome());
    json.put("summary", answer.summary());
    json.put("routes", answer.decisions().stream().map(Explanation::json).toList());
    if (answer.aliasLine() != null) {
      json.put("alias_line", answer.aliasLine());
    }
    if (!answer.targets().isEmpty()) {
      json.put("targets", answer.targets().stream().map(Explanation::json).toList());
    }
    return json;
  }

  private static Map<String, Object> json(RouteDecision decision) {
    PlannedDelivery delivery = decision.delivery();
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("route", decision.route().name());
    json.put("accepts", delivery != null);
    json.put("reason", String.join("; ", decision.reasons()));
    json.put("mail_from", delivery == null ? null : delivery.mailFrom().toString());
    if (delivery != null) {
      json.put("destination", delivery.destination());
      json.put("last_route", delivery.last());
      json.put("rewrites", json(delivery.changes(), Change.Kind.ADDRESS));
      json.put("removed_headers", json(delivery.changes(), Change.Kind.HEADER_REMOVED));
      json.put("added_headers", json(delivery.changes(), Change.Kind.HEADER_ADDED));
    }
    return json;
  }

  private static List<Map<String, Object>> json(List<Change> changes, Change.Kind kind) {
    return changes.stream().filter(change -> change.kind() == kind).map(Explanation::json).toList();
  }

  private static Map<String, Object> json(Change change) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("where", change.where());
    json.put("before", change.before());
    json.put("after", change.after());
    json.put("reason", change.reason() == null ? null : change.reason().describe());
    return json;
  }
}
