package org.masqroute.internal.queue.history;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Ascii;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.queue.state.HeaderSummary;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.transport.Verdict;

/**
 * Puts what happens to one RouteDelivery's mail into the history, if it keeps one. The field names
 * are stored and public: see docs/monitoring.md. No part of a body is ever among them.
 */
public final class MailEvents {
  private static final int LONGEST_TEXT = 1_000;

  private volatile @Nullable History history;

  /** Why a route got a recipient, and as whom it sent the mail. */
  public record Decision(List<String> lines, Address sender) {}

  public void keepIn(History where) {
    history = where;
  }

  /** {@code mail} is James's, as it reached RouteDelivery. */
  public void accepted(Mail mail, QueuedMail queued, long size) {
    History kept = history;
    if (kept == null) {
      return;
    }
    MailState state = queued.state();
    HeaderBlock headers = queued.message().headers();
    String messageId = HeaderSummary.messageId(headers);
    String user = MailConverter.localUser(mail);
    ObjectNode event = event("accepted");
    boolean byClient = !state.origin().receivedHost().isEmpty();
    put(event, "client", user != null ? "local" : byClient ? mail.getRemoteAddr() : null);
    put(event, "login", byClient ? state.origin().ident() : null);
    put(event, "user", user);
    event.put("sender", state.sender().toString());
    List<String> words = new ArrayList<>(addresses(state.recipients()));
    words.forEach(event.putArray("recipients")::add);
    event.put("size", size);
    put(event, "message_id", messageId);
    put(event, "subject", HeaderSummary.subject(headers));
    // A mail that a matcher has split has a new id, and a name that starts with the one its client
    // was told.
    Collections.addAll(
        words,
        state.sender().toString(),
        messageId,
        mail.getName(),
        mail.getName().split("-", 2)[0]);
    kept.add(state.id(), words, event);
  }

  /** {@code decision} gives null where no route has decided. */
  public void verdict(
      MailState mail,
      RecipientState recipient,
      Verdict verdict,
      Supplier<@Nullable Decision> decision) {
    History kept = history;
    if (kept == null) {
      return;
    }
    String address = recipient.address().toString();
    List<String> words = new ArrayList<>(List.of(address, mail.sender().toString()));
    ObjectNode event = event(verdict.outcome().word()).put("recipient", address);
    put(event, "route", recipient.route());
    Decision decided = decision.get();
    if (decided != null) {
      decided.lines().forEach(line -> event.withArray("decided_by").add(shortened(line)));
      event.put("mail_from", decided.sender().toString());
      words.add(decided.sender().toString());
    }
    put(event, "relay", verdict.relay());
    put(event, "dsn", verdict.status());
    put(event, "reply", verdict.reply());
    put(event, "reason", verdict.reason());
    verdict.changes().forEach(change -> event.withArray("changes").add(shortened(change)));
    kept.add(mail.id(), words, event);
  }

  /** What the operator has done, as a word such as {@code held}. */
  public void byOperator(
      MailState mail, RecipientState recipient, String done, @Nullable String via) {
    History kept = history;
    if (kept != null) {
      String address = recipient.address().toString();
      ObjectNode event = event(done).put("recipient", address);
      put(event, "via", via);
      kept.add(mail.id(), List.of(address, mail.sender().toString()), event);
    }
  }

  /** A mail with the id {@code report} tells the sender. */
  public void reported(MailState mail, String kind, List<RecipientState> about, String report) {
    add(mail, about, List.of(report), event("reported").put("kind", kind).put("report", report));
  }

  /** A failure was handed to one of James's processors. */
  public void reportedToProcessor(MailState mail, List<RecipientState> about, String processor) {
    add(
        mail,
        about,
        List.of(),
        event("reported").put("kind", "failed").put("processor", processor));
  }

  public void reportedToPostmaster(MailState mail, List<RecipientState> about) {
    add(mail, about, List.of(), event("reported").put("kind", "failed").put("postmaster", true));
  }

  private void add(
      MailState mail, List<RecipientState> about, List<String> words, ObjectNode event) {
    History kept = history;
    if (kept != null) {
      addresses(about).forEach(event.putArray("recipients")::add);
      kept.add(mail.id(), words, event);
    }
  }

  private static List<String> addresses(List<RecipientState> recipients) {
    return recipients.stream().map(each -> each.address().toString()).toList();
  }

  private static ObjectNode event(String name) {
    return JsonNodeFactory.instance.objectNode().put("event", name);
  }

  private static void put(ObjectNode event, String field, @Nullable String text) {
    if (text != null && !text.isEmpty()) {
      event.put(field, shortened(text));
    }
  }

  private static String shortened(String text) {
    return Ascii.truncate(text, LONGEST_TEXT, "...");
  }
}
