package org.masqroute.internal.queue.operator;

import java.io.InputStream;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.history.HistorySearch;
import org.masqroute.internal.queue.jobs.InstructedJobs;
import org.masqroute.internal.queue.jobs.Instruction;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.internal.queue.store.WaitingMail;

/**
 * Mail on James's queues. Each request reads them all, and a mail can only be listed or removed.
 */
public final class UnindexedQueue implements OperatedQueue {
  private final MailStore store;

  public UnindexedQueue(MailStore store) {
    this.store = store;
  }

  /** Pages go by the ids, which sort by time. */
  @Override
  public void list(
      Selection selection, @Nullable String after, int most, Consumer<MailSummary> visitor)
      throws MessagingException {
    NavigableMap<String, MailSummary> first = new TreeMap<>();
    store.list(
        mail -> {
          String id = mail.state().id();
          if ((after != null && id.compareTo(after) <= 0)
              || selection.among(mail.state(), "").isEmpty()) {
            return;
          }
          MailSummary summary =
              new MailSummary(
                  mail,
                  id,
                  mail.phase() == WaitingMail.Phase.HELD ? MailSummary.HeldBy.LINK : null,
                  null,
                  null,
                  Map.of());
          if (most == Integer.MAX_VALUE) {
            visitor.accept(summary);
          } else if (first.put(id, summary) == null && first.size() > most) {
            first.pollLastEntry();
          }
        });
    first.values().forEach(visitor);
  }

  @Override
  public Optional<InputStream> message(String id) {
    throw Refusal.needsStore("show a message");
  }

  @Override
  public void act(ActionRequest request, ActionCount count)
      throws MessagingException, InterruptedException {
    Selection selection = request.selection();
    if (request.action() != Instruction.Action.REMOVE) {
      throw Refusal.needsStore(request.action().word() + " single mails");
    }
    if (selection.ids().isEmpty() || selection.hasPatterns()) {
      throw Refusal.needsStore("remove mail other than by its id");
    }
    Map<String, Integer> recipients = new HashMap<>();
    list(
        selection,
        null,
        Integer.MAX_VALUE,
        each -> recipients.put(each.position(), each.mail().state().recipients().size()));
    for (String id : selection.ids()) {
      MailStore.Removal listed =
          recipients.containsKey(id) ? MailStore.Removal.REMOVED : MailStore.Removal.NOT_FOUND;
      MailStore.Removal removal = request.dryRun() ? listed : store.remove(id);
      if (removal != MailStore.Removal.NOT_FOUND) {
        count.found(id);
        count.add(
            new InstructedJobs.Touched(
                recipients.getOrDefault(id, 0), removal == MailStore.Removal.MARKED));
      }
    }
  }

  @Override
  public HistorySearch history() {
    throw Refusal.needsStore("keep a history of mail");
  }
}
