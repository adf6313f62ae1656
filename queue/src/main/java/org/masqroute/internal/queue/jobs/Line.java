package org.masqroute.internal.queue.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.masqroute.internal.queue.state.MailState;

/**
 * What a job waits for. Jobs that wait for the same thing stand in the same line, in the order of
 * their due times, so the scheduler need only look at the head of each line. A line is no row of
 * its own: it is this value, as text, in each of its jobs.
 *
 * @param number the count of flushes when the job's pass began; for {@code CLAIMED}, the node
 * @param basis the route files and the link by which the line was chosen
 * @param destinations where the job goes, by preference
 * @param links for {@code OFFLINE}, the links on which a route would take the job
 */
public record Line(
    String outgoing,
    Kind kind,
    long number,
    MailState.Basis basis,
    List<Destination> destinations,
    List<String> links) {

  /** A line names no more destinations than this, because an index limits its length. */
  public static final int MOST_DESTINATIONS = 8;

  private static final ObjectMapper JSON = new ObjectMapper();
  private static final MailState.Basis NO_BASIS = new MailState.Basis(0, null);

  /** The names are stored, in lower case. */
  public enum Kind {
    /** In its first pass through the routes, and waiting for room at its destination. */
    FIRST,
    /** The same in a later pass. */
    AGAIN,
    /** Deferred, and waiting for its time and for a destination that is not paused. */
    RETRY,
    /** Waiting for a link. */
    OFFLINE,
    /** To be looked at now, because it is not known where it goes. */
    UNPLANNED,
    /** Waiting for the operator to release it. */
    HOLD,
    /** Waiting to be reported to the sender. */
    REPORT,
    /** A node is working on it. */
    CLAIMED,
    /** Damaged. It waits for the operator. */
    ASIDE
  }

  public static Line of(String outgoing, Kind kind) {
    return new Line(outgoing, kind, 0, NO_BASIS, List.of(), List.of());
  }

  /** A line that names a route only so that its jobs can be counted and selected by it. */
  static Line forRoute(String outgoing, Kind kind, String route) {
    return new Line(
        outgoing,
        kind,
        0,
        NO_BASIS,
        route.isEmpty() ? List.of() : List.of(new Destination(route, "")),
        List.of());
  }

  /** The route that its jobs will try next; empty if that is not known. */
  public String route() {
    return destinations.isEmpty() ? "" : destinations.get(0).route();
  }

  public static Line claimedBy(String outgoing, long node) {
    return new Line(outgoing, Kind.CLAIMED, node, NO_BASIS, List.of(), List.of());
  }

  /** The text of each of that RouteDelivery's lines is greater than this. */
  static String before(String outgoing) {
    return "[\"" + outgoing + "\",";
  }

  /** And less than this. */
  static String after(String outgoing) {
    return "[\"" + outgoing + "\"-";
  }

  /** A pattern for {@code LIKE} that matches the lines of one kind. */
  static String like(String outgoing, Kind kind) {
    return before(outgoing) + "\"" + kind.name().toLowerCase(Locale.ROOT) + "\",%";
  }

  /** As it is stored: a JSON array. */
  public String text() {
    ArrayNode array =
        JSON.createArrayNode().add(outgoing).add(kind.name().toLowerCase(Locale.ROOT));
    array.add(number).add(basis.files()).add(basis.link());
    destinations.forEach(to -> array.addArray().add(to.route()).add(to.domain()));
    links.forEach(array::add);
    return array.toString();
  }

  /** Text that has been damaged gives a line whose jobs are planned anew. */
  public static Line parse(String outgoing, String text) {
    try {
      JsonNode array = JSON.readTree(text);
      List<Destination> destinations = new ArrayList<>();
      List<String> links = new ArrayList<>();
      for (int i = 5; i < array.size(); i++) {
        JsonNode item = array.get(i);
        if (item.isArray()) {
          destinations.add(new Destination(item.path(0).asText(), item.path(1).asText()));
        } else {
          links.add(item.asText());
        }
      }
      return new Line(
          outgoing,
          Kind.valueOf(array.path(1).asText().toUpperCase(Locale.ROOT)),
          array.path(2).asLong(),
          new MailState.Basis(array.path(3).asInt(), array.path(4).textValue()),
          destinations,
          links);
    } catch (IOException | IllegalArgumentException e) {
      return of(outgoing, Kind.UNPLANNED);
    }
  }
}
