package org.masqroute.internal.queue.operator;

import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.jobs.InstructedJobs;
import org.masqroute.internal.queue.jobs.InstructedJobs.Touched;
import org.masqroute.internal.queue.jobs.Instruction;
import org.masqroute.internal.queue.jobs.Instruction.Action;
import org.masqroute.internal.queue.jobs.ListedJob;
import org.masqroute.internal.queue.jobs.MailRows;
import org.masqroute.internal.queue.jobs.Task;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.sql.SqlStore;

/**
 * Carries out an operator's action on a page of mails, in one transaction, so that deliveries go on
 * between the pages.
 */
public final class QueueActions {
  private final SqlStore store;
  private final InstructedJobs jobs;
  private final OutcomeLog outcomes;
  private final PauseEnder pauses;

  /** Ends the pauses that trouble has caused on a route, on all nodes. */
  @FunctionalInterface
  public interface PauseEnder {
    void endPausesOf(String route) throws StoreException;
  }

  public QueueActions(SqlStore store, InstructedJobs jobs, OutcomeLog outcomes, PauseEnder pauses) {
    this.store = store;
    this.jobs = jobs;
    this.outcomes = outcomes;
    this.pauses = pauses;
  }

  /**
   * Returns an entry for each mail that was touched.
   *
   * @param woken the routes whose pauses this request has ended already
   */
  List<Touched> act(ActionRequest request, List<MailRows.ListedMail> page, Set<String> woken)
      throws StoreException {
    List<MailRows.ListedMail> selected =
        page.stream()
            .filter(mail -> deletes(request, mail) || request.selection().takesAnyOf(mail))
            .toList();
    if (request.dryRun() || selected.isEmpty()) {
      return selected.stream().flatMap(mail -> count(request, mail).stream()).toList();
    }
    if (request.action() == Action.RETRY) {
      endPauses(request, selected, woken);
    }
    List<Touched> touched =
        store
            .history()
            .writeWith(
                sql -> {
                  List<Touched> all = new ArrayList<>();
                  for (MailRows.ListedMail mail : selected) {
                    act(sql, request, mail).ifPresent(all::add);
                  }
                  sql.tellOtherNodes(Database.News.JOBS);
                  return all;
                });
    store.tell(Database.News.JOBS);
    return touched;
  }

  private Optional<Touched> act(Sql sql, ActionRequest request, MailRows.ListedMail mail)
      throws SQLException, IOException {
    if (!deletes(request, mail)) {
      return Optional.of(jobs.instruct(sql, mail, job -> instructions(request, job)))
          .filter(each -> each.recipients() > 0);
    }
    return jobs.delete(sql, mail)
        .map(
            deleted -> {
              sql.afterCommit(
                  () ->
                      deleted.stream()
                          .filter(job -> job.job().task() == Task.SEND)
                          .forEach(job -> outcomes.removed(job.state())));
              return count(request, deleted);
            });
  }

  /**
   * A damaged mail has no job that could be read, and is deleted if its id or all mail is named.
   */
  private static boolean deletes(ActionRequest request, MailRows.ListedMail mail) {
    Selection selection = request.selection();
    return request.action() == Action.REMOVE
        && selection.takesWholeMails()
        && (!selection.hasPatterns() || selection.takesAnyOf(mail));
  }

  private static Optional<Touched> count(ActionRequest request, MailRows.ListedMail mail) {
    return Optional.of(count(request, mail.jobs()))
        .filter(each -> each.recipients() > 0 || deletes(request, mail));
  }

  private static Touched count(ActionRequest request, List<ListedJob> jobs) {
    Touched touched = Touched.NONE;
    for (ListedJob job : jobs) {
      touched = touched.and(job, job.effectsOf(instructions(request, job)));
    }
    return touched;
  }

  private static List<Instruction> instructions(ActionRequest request, ListedJob job) {
    if (job.isClaimed() && job.job().task() != Task.SEND) {
      return List.of();
    }
    Set<String> addresses =
        request.selection().among(job.state(), job.route()).stream()
            .map(each -> each.address().toString())
            .collect(Collectors.toSet());
    Instruction instruction = new Instruction(request.action(), request.via(), addresses);
    // Whoever names a mail means it to go. A pattern must not undo somebody's hold in passing.
    return request.action() == Action.RETRY && !request.selection().ids().isEmpty()
        ? List.of(new Instruction(Action.RELEASE, null, addresses), instruction)
        : List.of(instruction);
  }

  /** Once for each route: if the trouble is still there, the first mails pause it again. */
  private void endPauses(
      ActionRequest request, List<MailRows.ListedMail> selected, Set<String> woken)
      throws StoreException {
    for (MailRows.ListedMail mail : selected) {
      for (ListedJob job : mail.jobs()) {
        String route = Objects.requireNonNullElse(request.via(), job.route());
        if (!route.isEmpty()
            && !woken.contains(route)
            && !job.effectsOf(instructions(request, job)).isEmpty()) {
          woken.add(route);
          pauses.endPausesOf(route);
        }
      }
    }
  }

  void flushHistory() {
    store.history().flush();
  }
}
