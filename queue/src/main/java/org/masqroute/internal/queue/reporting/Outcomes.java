package org.masqroute.internal.queue.reporting;

import java.time.temporal.ChronoUnit;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Text;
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
 * a key.
 */
public final class Outcomes {
  private static final Logger LOG = LoggerFactory.getLogger("org.masqroute.outcome");
  private static final Pattern PLAIN = Pattern.compile("[!#-\\[\\]-~]+");

  private final QueueClock clock;

  public Outcomes(QueueClock clock) {
    this.clock = clock;
  }

  public void verdict(MailState mail, RecipientState recipient) {
    Verdict verdict = recipient.verdict();
    if (verdict == null || !LOG.isInfoEnabled()) {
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
    for (RecipientState recipient : mail.recipients()) {
      LOG.info("{} status=removed", start(mail, recipient));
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
