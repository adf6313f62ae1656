package org.masqroute.internal.cli.admin;

import static org.masqroute.internal.cli.admin.AdminCommand.text;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import org.masqroute.internal.mail.Text;

/**
 * Prints the admin routes' mails and events for a person. No text from a mail can steer the
 * terminal.
 */
final class MailText {
  private static final String UNDER_EVENT = " ".repeat(24);

  private MailText() {}

  static void printWaiting(PrintWriter out, JsonNode mail) {
    out.printf(
        "%s  from <%s>, %s%s old, %s%n",
        text(mail, "id"),
        text(mail, "sender"),
        mail.hasNonNull("size") ? size(mail.path("size").asLong()) + ", " : "",
        AdminCommand.age(mail.path("age_seconds").asLong()),
        outlook(mail));
    if (!text(mail, "subject").isEmpty()) {
      out.println("  Subject: " + text(mail, "subject"));
    }
    for (JsonNode recipient : mail.path("details")) {
      out.println(
          "  to <"
              + text(recipient, "address")
              + ">"
              + (recipient.path("on_hold").asBoolean() ? " (on hold)" : ""));
      if (recipient.hasNonNull("last_reply")) {
        out.println(
            "     " + optional(recipient, "", "last_route", ": ") + text(recipient, "last_reply"));
      }
    }
  }

  /** When a waiting mail will next be tried. */
  static String outlook(JsonNode mail) {
    return switch (text(mail, "state")) {
      case "held" ->
          switch (text(mail, "held_by")) {
            case "operator" -> "held until it is released";
            case "pause" -> "held until its route is resumed";
            default -> "next attempt when a connection is up";
          };
      case "active" -> "due now";
      default -> "next attempt " + text(mail, "next_attempt");
    };
  }

  static void printEvent(PrintWriter out, JsonNode event) {
    String kind = text(event, "event");
    out.println(
        "  "
            + text(event, "at")
            + "  "
            + switch (kind) {
              case "accepted" ->
                  "accepted "
                      + origin(event)
                      + ", "
                      + size(event.path("size").asLong())
                      + ", for "
                      + addresses(event);
              case "reported" -> report(event);
              case "held", "released", "retried", "removed" ->
                  kind
                      + " <"
                      + text(event, "recipient")
                      + "> by the operator"
                      + optional(event, ", via ", "via", "");
              default ->
                  kind
                      + " <"
                      + text(event, "recipient")
                      + ">"
                      + optional(event, " by ", "route", "")
                      + optional(event, " at ", "relay", "");
            });
    event.path("decided_by").forEach(line -> detail(out, "because", line.asText()));
    if (event.has("mail_from")) {
      detail(out, "MAIL FROM", "<" + text(event, "mail_from") + ">");
    }
    for (JsonNode change : event.path("changes")) {
      if (!change.asText().startsWith("sender rewritten")) {
        detail(out, "changed", change.asText());
      }
    }
    if (event.has("reply") && kind.equals("delivered")) {
      detail(out, "reply", text(event, "reply"));
    } else if (event.has("reason")) {
      detail(out, "reason", text(event, "reason"));
      if (!text(event, "reason").contains(text(event, "reply"))) {
        detail(out, "reply", text(event, "reply"));
      }
    }
  }

  private static void detail(PrintWriter out, String label, String text) {
    out.printf("%s%-10s %s%n", UNDER_EVENT, label, Text.oneLine(text));
  }

  private static String origin(JsonNode event) {
    if (event.has("user")) {
      return "from the local user " + text(event, "user");
    }
    return event.has("client")
        ? "from " + text(event, "client") + optional(event, ", login ", "login", "")
        : "from this server itself";
  }

  private static String report(JsonNode event) {
    if (event.has("postmaster")) {
      return "kept for the postmaster, since no bounce can be sent for " + addresses(event);
    }
    if (event.has("processor")) {
      return "handed to the processor "
          + text(event, "processor")
          + " to bounce "
          + addresses(event);
    }
    String what =
        switch (text(event, "kind")) {
          case "failed" -> "bounce";
          case "delayed" -> "delay warning";
          default -> "success report";
        };
    return what + " " + text(event, "report") + " written to the sender, about " + addresses(event);
  }

  private static String addresses(JsonNode event) {
    List<String> all = new ArrayList<>();
    event
        .path("recipients")
        .forEach(address -> all.add("<" + Text.oneLine(address.asText()) + ">"));
    return String.join(", ", all);
  }

  private static String optional(JsonNode node, String before, String field, String after) {
    return node.hasNonNull(field) ? before + text(node, field) + after : "";
  }

  private static String size(long bytes) {
    if (bytes < 10_000) {
      return bytes + " bytes";
    }
    return bytes < 10_000_000 ? bytes / 1_000 + " kB" : bytes / 1_000_000 + " MB";
  }
}
