package org.masqroute.internal.queue.operator;

import java.io.IOException;
import java.io.InputStream;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.history.HistorySearch;
import org.masqroute.internal.queue.jobs.MailRows;
import org.masqroute.internal.queue.sql.StoredMessage;

/** Mail in a SQL store. */
public final class StoredQueue implements OperatedQueue {
  private static final Pattern POSITION = Pattern.compile("([0-9]{1,18})\\.([0-9]{1,18})");

  private final Database database;
  private final MailRows mails;
  private final Supplier<Outlook> outlook;
  private final @Nullable QueueActions actions;

  /** {@code actions} is null if the store is open only for reading. */
  public StoredQueue(
      Database database,
      MailRows mails,
      Supplier<Outlook> outlook,
      @Nullable QueueActions actions) {
    this.database = database;
    this.mails = mails;
    this.outlook = outlook;
    this.actions = actions;
  }

  @Override
  public void list(
      Selection selection, @Nullable String after, int most, Consumer<MailSummary> visitor)
      throws StoreException {
    int[] left = {most};
    visit(
        selection,
        position(after),
        Long.MAX_VALUE,
        page -> {
          Outlook now = outlook.get();
          List<MailRows.ListedMail> selected =
              page.stream().filter(selection::takesAnyOf).limit(left[0]).toList();
          selected.forEach(mail -> visitor.accept(now.of(mail)));
          left[0] -= selected.size();
          return left[0] > 0;
        });
  }

  private static MailRows.Position position(@Nullable String text) {
    if (text == null) {
      return MailRows.Position.START;
    }
    Matcher parts = POSITION.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "\"after\" takes what the page before gave as the next one");
    }
    return new MailRows.Position(Long.parseLong(parts.group(1)), Long.parseLong(parts.group(2)));
  }

  private void visit(
      Selection selection, MailRows.Position after, long arrivedBy, MailRows.PageVisitor visitor)
      throws StoreException {
    if (selection.ids().isEmpty()) {
      mails.scan(after, arrivedBy, selection.hints(), visitor);
      return;
    }
    for (String id : selection.ids()) {
      if (Selection.isId(id) && !visitor.visit(mails.named(id))) {
        return;
      }
    }
  }

  @Override
  public Optional<InputStream> message(String id) throws MessagingException, IOException {
    List<MailRows.ListedMail> named = Selection.isId(id) ? mails.named(id) : List.of();
    Optional<StoredMessage> message =
        named.isEmpty() ? Optional.empty() : mails.message(named.get(0));
    return message.isEmpty() ? Optional.empty() : Optional.of(RawMessage.open(message.get()));
  }

  @Override
  public void act(ActionRequest request, ActionCount count) throws StoreException {
    QueueActions writer = Objects.requireNonNull(actions, "the store is open only for reading");
    Set<String> woken = new HashSet<>();
    visit(
        request.selection(),
        MailRows.Position.START,
        request.arrivedBy(),
        page -> {
          if (!request.selection().ids().isEmpty()) {
            page.forEach(mail -> count.found(mail.id()));
          }
          writer.act(request, page, woken).forEach(count::add);
          return true;
        });
    writer.flushHistory();
  }

  @Override
  public HistorySearch history() {
    if (actions != null) {
      actions.flushHistory();
    }
    return new HistorySearch(database);
  }
}
