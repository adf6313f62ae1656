package org.masqroute.internal.queue.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.AliasOrigin;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * The stored form of a mail's state, described in docs/queue.md. Field names are written out here
 * so that no renaming in the code can change what is stored.
 */
public final class StateFormat {
  private static final int VERSION = 1;
  private static final ObjectMapper JSON = new ObjectMapper();

  private StateFormat() {}

  public static String write(MailState state) {
    ObjectNode root = JSON.createObjectNode();
    Origin origin = state.origin();
    RetryTimes times = state.times();
    root.put("format", VERSION);
    root.put("id", origin.id());
    root.put("sender", state.sender().toString());
    root.put("received_host", origin.receivedHost());
    root.put("ident", origin.ident());
    putIfSet(root, "ret", origin.dsnReturn());
    putIfSet(root, "envid", origin.envelopeId());
    root.put("arrived", times.arrived());
    root.put("retries", times.retries());
    root.put("due", times.due());
    root.put("next_attempt", times.nextAttempt());
    root.put("pass_started", times.passStarted());
    root.put("warned", times.warned());
    root.put("held", times.held());
    root.put("held_since", times.heldSince());
    root.put("rests_until", state.restsUntil());
    root.put("files", state.basis().files());
    putIfSet(root, "connection", state.basis().link());
    putIfSet(root, "via", state.via());
    ArrayNode recipients = root.putArray("recipients");
    state.recipients().forEach(recipient -> write(recipient, recipients.addObject()));
    return root.toString();
  }

  private static void write(RecipientState recipient, ObjectNode node) {
    Recipient envelope = recipient.recipient();
    node.put("address", envelope.address().toString());
    envelope.notifyOn().forEach(word -> node.withArray("notify").add(word));
    putIfSet(node, "orcpt", envelope.originalRecipient());
    AliasOrigin alias = envelope.alias();
    if (alias != null) {
      ObjectNode origin = node.putObject("alias");
      origin.put("original", alias.original().toString()).put("name", alias.alias().toString());
      putIfSet(origin, "target", alias.target());
      alias.known().forEach(checksum -> origin.withArray("known").add(checksum));
    }
    for (RecipientState.Header header : recipient.headers()) {
      node.withArray("headers").addArray().add(header.name()).add(header.value());
    }
    recipient.tried().forEach(route -> node.withArray("tried").add(route));
    if (recipient.stopped()) {
      node.put("stopped", true);
    }
    putIfSet(node, "route", recipient.route());
    Verdict verdict = recipient.verdict();
    if (verdict != null) {
      node.put("outcome", verdict.outcome().word());
      node.put("status", verdict.status());
      node.put("reason", verdict.reason());
      putIfSet(node, "reply", verdict.reply());
      putIfSet(node, "relay", verdict.relay());
    }
  }

  /** A pattern for SQL's {@code LIKE} that matches each state whose sender matches this one. */
  public static String likeSender(String like) {
    return "%\"sender\":\"" + like + "\",\"received_host\"%";
  }

  /** The same for an address or a route that stands among the recipients. */
  public static String likeRecipients(String like) {
    return "%\"recipients\":%" + like + "%";
  }

  public static MailState read(String text) throws IOException {
    try {
      JsonNode root = JSON.readTree(text);
      int version = root.required("format").asInt();
      if (version != VERSION) {
        throw new IOException("it has format " + version + ", and this release reads " + VERSION);
      }
      return new MailState(
          new Origin(
              root.required("id").asText(),
              root.path("received_host").asText(),
              root.path("ident").asText(),
              optional(root, "ret"),
              optional(root, "envid")),
          address(root.required("sender").asText()),
          list(root.required("recipients"), StateFormat::recipient),
          new RetryTimes(
              root.required("arrived").asLong(),
              root.path("retries").asInt(),
              root.path("due").asLong(),
              root.path("next_attempt").asLong(),
              root.path("pass_started").asLong(),
              root.path("warned").asLong(),
              root.path("held").asLong(),
              heldSince(root)),
          new MailState.Basis(root.path("files").asInt(), optional(root, "connection")),
          root.path("rests_until").asLong(),
          optional(root, "via"));
    } catch (IllegalArgumentException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Older states do not say since when a mail has waited for a link. */
  private static long heldSince(JsonNode root) {
    boolean forLink = root.path("rests_until").asLong() != 0 && root.path("due").asLong() == 0;
    long known = root.path(root.path("retries").asInt() == 0 ? "arrived" : "pass_started").asLong();
    return root.path("held_since").asLong(forLink ? known : 0);
  }

  private static RecipientState recipient(JsonNode node) {
    String outcome = optional(node, "outcome");
    return new RecipientState(
        new Recipient(
            address(node.required("address").asText()),
            list(node.path("notify"), JsonNode::asText),
            optional(node, "orcpt"),
            node.has("alias") ? alias(node.get("alias")) : null),
        list(
            node.path("headers"),
            pair ->
                new RecipientState.Header(pair.required(0).asText(), pair.required(1).asText())),
        list(node.path("tried"), JsonNode::asText),
        node.path("stopped").asBoolean(),
        optional(node, "route"),
        outcome == null
            ? null
            : new Verdict(
                Outcome.valueOf(outcome.toUpperCase(Locale.ROOT)),
                Trouble.NONE,
                node.required("status").asText(),
                node.required("reason").asText(),
                optional(node, "reply"),
                optional(node, "relay"),
                false));
  }

  private static AliasOrigin alias(JsonNode node) {
    return new AliasOrigin(
        address(node.required("original").asText()),
        address(node.required("name").asText()),
        optional(node, "target"),
        list(node.path("known"), JsonNode::asText));
  }

  /** Split, not parsed: a stricter parser in a later release must not strand stored mail. */
  private static Address address(String text) {
    int at = text.lastIndexOf('@');
    return at < 0 ? Address.NULL : new Address(text.substring(0, at), text.substring(at + 1));
  }

  private static <T> List<T> list(JsonNode array, Function<JsonNode, T> item) {
    List<T> items = new ArrayList<>(array.size());
    array.forEach(node -> items.add(item.apply(node)));
    return items;
  }

  private static @Nullable String optional(JsonNode node, String field) {
    return node.path(field).textValue();
  }

  private static void putIfSet(ObjectNode node, String field, @Nullable String value) {
    if (value != null) {
      node.put(field, value);
    }
  }
}
