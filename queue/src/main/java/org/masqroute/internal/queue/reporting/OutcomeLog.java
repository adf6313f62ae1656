package org.masqroute.internal.queue.reporting;

import java.time.temporal.ChronoUnit;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.history.MailEvents;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.transport.AliasOrigin;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs each outcome as one line of {@code key=value} pairs. No text from a mail or a server can add
 * a key. The same outcomes go into the history.
 */
public final class OutcomeLog {
  private static final Logger LOG = LoggerFactory.getLogger("org.masqroute.outcome");
  private static final Pattern PLAIN = Pattern.compile("[!#-\\[\\]-~]+");

  private final QueueClock clock;
  private final MailEvents events = new MailEvents();

  public OutcomeLog(QueueClock clock) {
    this.clock = clock;
  }

  public MailEvents events() {
    return events;
  }

  public void verdict(MailState mail, RecipientState recipient) {
    verdict(mail, recipient, () -> null);
  }

  /** {@code decision} is asked only if a history is kept. */
  public void verdict(
      MailState mail, RecipientState recipient, Supplier<MailEvents.@Nullable Decision> decision) {
    Verdict verdict = recipient.verdict();
    if (verdict == null) {
      return;
    }
    events.verdict(mail, recipient, verdict, decision);
    if (!LOG.isInfoEnabled()) {
      return;
    }
    StringBuilder line = start(mail, recipient);
    add(line, "relay", verdict.relay());
    add(line, "status", verdict.outcome().word());
    add(line, "dsn", verdict.status());
    add(line, "reply", verdict.reply());
    add(line, "reason", besideReply(verdict));
    add(line, "changes", verdict.changes().isEmpty() ? null : String.join("; ", verdict.changes()));
    LOG.info("{}", line);
  }

  public void removed(MailState mail) {
    byOperator(mail, "removed", null);
  }

  /** What the operator has done with all of these recipients, as a word such as {@code held}. */
  public void byOperator(MailState mail, String done, @Nullable String via) {
    for (RecipientState recipient : mail.recipients()) {
      events.byOperator(mail, recipient, done, via);
      StringBuilder line = start(mail, recipient);
      add(line, "status", done);
      add(line, "via", via);
      add(line, "reason", via == null ? null : "the operator passes over the route's conditions");
      LOG.info("{}", line);
    }
  }

  public void paused(String route, RoutePauses.Pause pause) {
    StringBuilder line = new StringBuilder();
    add(line, "route", route);
    add(line, "domain", pause.domain().isEmpty() ? null : pause.domain());
    add(
        line,
        "paused_until",
        clock.shown(pause.until()).truncatedTo(ChronoUnit.SECONDS).toString());
    add(line, "reason", pause.cause().reason());
    LOG.warn("{}", line);
  }

  /** The reason without the reply that it quotes: mostly the step that the reply answered. */
  private static @Nullable String besideReply(Verdict verdict) {
    String reason = verdict.reason();
    String quoted = ": " + verdict.reply();
    if (verdict.reply() == null) {
      return reason;
    }
    if (verdict.outcome() == Outcome.DELIVERED) {
      return null;
    }
    return reason.endsWith(quoted)
        ? reason.substring(0, reason.length() - quoted.length())
        : reason;
  }

  private static StringBuilder start(MailState mail, RecipientState recipient) {
    StringBuilder line = new StringBuilder();
    add(line, "mail", mail.id());
    add(line, "route", recipient.route());
    add(line, "from", "<" + mail.sender() + ">");
    add(line, "to", "<" + recipient.address() + ">");
    AliasOrigin alias = recipient.recipient().alias();
    add(line, "orig_to", alias == null ? null : "<" + alias.original() + ">");
    return line;
  }

  private static void add(StringBuilder line, String key, @Nullable String value) {
    if (value == null) {
      return;
    }
    line.append(line.isEmpty() ? "" : " ").append(key).append('=');
    if (PLAIN.matcher(value).matches()) {
      line.append(value);
    } else {
      line.append('"').append(Text.oneLine(value).replace("\\", "\\\\").replace("\"", "\\\""));
      line.append('"');
    }
  }
}
