package org.masqroute.internal.engine;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.history.HistorySearch;
import org.masqroute.internal.queue.operator.MailSummary;
import org.masqroute.internal.queue.operator.OperatedQueue;
import org.masqroute.internal.queue.operator.Selection;

/**
 * Puts together what became of the mails with some id, Message-ID or address, and of their reports.
 */
final class MailTrace {
  private static final Set<String> ENDS = Set.of("delivered", "failed", "removed");

  private final List<OperatedQueue> queues;
  private final List<HistorySearch> histories;

  MailTrace(List<OperatedQueue> queues) {
    this.queues = queues;
    this.histories = queues.stream().map(OperatedQueue::history).toList();
  }

  /** Null if no such mail waits. */
  static @Nullable MailSummary waiting(OperatedQueue queue, String id) throws MessagingException {
    List<MailSummary> found = new ArrayList<>();
    queue.list(Selection.of(id), null, 1, found::add);
    return found.isEmpty() ? null : found.get(0);
  }

  static List<JsonNode> events(HistorySearch history, String id) throws StoreException {
    return history.events(id).stream()
        .<JsonNode>map(
            event ->
                event
                    .fields()
                    .objectNode()
                    .put("at", AdminJson.time(event.time()))
                    .setAll(event.fields()))
        .toList();
  }

  /** Each mail is followed by the reports on it. */
  Map<String, @Nullable Object> of(String word, int limit) throws MessagingException {
    Set<String> ids = new LinkedHashSet<>();
    String asId = word.toUpperCase(Locale.ROOT);
    if (Selection.isId(asId) && (!events(asId).isEmpty() || waiting(asId) != null)) {
      ids.add(asId);
    }
    for (HistorySearch history : histories) {
      ids.addAll(history.find(word, limit + 1));
    }
    Map<String, List<JsonNode>> found = new LinkedHashMap<>();
    for (String id : ids.stream().limit(limit).toList()) {
      found.put(id, events(id));
    }
    Set<String> reports =
        found.values().stream()
            .flatMap(events -> reports(events).stream())
            .collect(Collectors.toSet());
    List<Map<String, @Nullable Object>> mails = new ArrayList<>();
    for (Map.Entry<String, List<JsonNode>> mail : found.entrySet()) {
      if (!reports.contains(mail.getKey())) {
        mails.add(view(mail.getKey(), mail.getValue(), null));
        for (String report : reports(mail.getValue())) {
          mails.add(view(report, events(report), mail.getKey()));
        }
      }
    }
    Map<String, @Nullable Object> answer = new LinkedHashMap<>();
    answer.put("mails", mails);
    answer.put("more", ids.size() > limit);
    return answer;
  }

  private static List<String> reports(List<JsonNode> events) {
    return events.stream()
        .filter(event -> event.has("report"))
        .map(event -> event.path("report").asText())
        .toList();
  }

  /** Mailets may share a store, so the first history that knows the mail has all of it. */
  private List<JsonNode> events(String id) throws StoreException {
    for (HistorySearch history : histories) {
      List<JsonNode> events = events(history, id);
      if (!events.isEmpty()) {
        return events;
      }
    }
    return List.of();
  }

  private @Nullable MailSummary waiting(String id) throws MessagingException {
    for (OperatedQueue queue : queues) {
      MailSummary mail = waiting(queue, id);
      if (mail != null) {
        return mail;
      }
    }
    return null;
  }

  private Map<String, @Nullable Object> view(
      String id, List<JsonNode> events, @Nullable String reportOn) throws MessagingException {
    MailSummary waiting = waiting(id);
    JsonNode accepted =
        events.stream()
            .filter(event -> event.path("event").asText().equals("accepted"))
            .findFirst()
            .orElse(MissingNode.getInstance());
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("id", id);
    view.put(
        "sender",
        waiting == null
            ? accepted.path("sender").textValue()
            : waiting.mail().state().sender().toString());
    view.put("subject", waiting == null ? accepted.path("subject").textValue() : waiting.subject());
    view.put("message_id", accepted.path("message_id").textValue());
    view.put("state", waiting == null ? end(events) : "waiting");
    view.put("report_on", reportOn);
    view.put("waiting", waiting == null ? null : AdminJson.mail(waiting));
    view.put("events", events);
    return view;
  }

  /** By the last event of each recipient. */
  private static String end(List<JsonNode> events) {
    Map<String, String> last = new HashMap<>();
    for (JsonNode event : events) {
      if (event.has("recipient")) {
        last.put(event.path("recipient").asText(), event.path("event").asText());
      }
    }
    Set<String> ends = new HashSet<>(last.values());
    if (ends.isEmpty() || !ENDS.containsAll(ends)) {
      return "unknown";
    }
    return ends.size() == 1 ? ends.iterator().next() : "mixed";
  }
}
