package org.masqroute.internal.queue.scheduler;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.deciding.AttemptResult;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.deciding.Planner;
import org.masqroute.internal.queue.jobs.Destination;
import org.masqroute.internal.queue.jobs.Job;
import org.masqroute.internal.queue.jobs.Line;
import org.masqroute.internal.queue.jobs.NewJob;
import org.masqroute.internal.queue.jobs.Task;
import org.masqroute.internal.queue.reporting.Failures;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;

/** Works out the jobs that follow from one, once nothing more can be done for it now. */
final class NextJobs {
  /** A report waits this long at most for the other jobs of its mail. */
  private static final long REPORT_PATIENCE_MILLIS = Duration.ofMinutes(5).toMillis();

  private final String outgoing;
  private final Planner planner;
  private final QueueClock clock;

  NextJobs(String outgoing, Planner planner, QueueClock clock) {
    this.outgoing = outgoing;
    this.planner = planner;
    this.clock = clock;
  }

  /**
   * One job for each next destination, and those for the recipients whose pass has ended.
   *
   * @param flushes the count of flushes when the pass began
   */
  List<NewJob> of(Job job, Plan plan, long flushes) {
    List<NewJob> next = new ArrayList<>();
    MailState state = job.state();
    long now = clock.now();
    Set<RecipientState> goingOn = Collections.newSetFromMap(new IdentityHashMap<>());
    for (RecipientGroup group : plan.groups()) {
      List<RecipientState> members = plan.walk().members(group);
      goingOn.addAll(members);
      Line.Kind kind = state.times().isFirstPass() ? Line.Kind.FIRST : Line.Kind.AGAIN;
      Line line =
          new Line(
              outgoing,
              kind,
              flushes,
              plan.routing().basis(),
              List.of(Destination.of(group)),
              List.of());
      // By arrival, so that a job that is stored again keeps its place in the line.
      next.add(
          new NewJob(
              Task.SEND,
              line,
              state.times().arrived(),
              null,
              state.with(members).with(state.times().holding(now))));
    }
    // Apart, because those who wait for a link do not share the others' retries and expiry.
    Map<Boolean, List<RecipientState>> ended =
        plan.walk().undelivered().stream()
            .filter(recipient -> !goingOn.contains(recipient))
            .collect(
                Collectors.partitioningBy(
                    recipient ->
                        !recipient.isClosed() && plan.walk().waitsForConnection(recipient)));
    ended.forEach(
        (offline, recipients) -> {
          if (!recipients.isEmpty()) {
            addEndOfPass(next, job, plan, planner.endPass(job, plan, recipients), offline, flushes);
          }
        });
    return next;
  }

  private void addEndOfPass(
      List<NewJob> next, Job job, Plan plan, AttemptResult end, boolean offline, long flushes) {
    Failures failures = end.failures();
    addReport(next, Task.REFUSED, job.state().with(failures.refused()));
    addReport(next, Task.EXPIRED, job.state().with(failures.expired()));
    // A warning keeps, as its due time, when the mail will be given up.
    long retryUntil = failures.retryUntil() == null ? 0 : failures.retryUntil().toEpochMilli();
    addReport(
        next,
        Task.DELAYED,
        job.state().with(failures.delayed()).with(end.times().scheduled(0, retryUntil, 0, 0)));

    Map<Line, List<RecipientState>> lines = new LinkedHashMap<>();
    for (RecipientState recipient : end.waiting()) {
      Line line =
          offline
              ? offlineLine(job, plan.routing(), recipient)
              : retryLine(plan, recipient, flushes);
      lines.computeIfAbsent(line, absent -> new ArrayList<>()).add(recipient);
    }
    long due = end.times().nextAttempt();
    lines.forEach(
        (line, recipients) ->
            next.add(
                new NewJob(
                    Task.SEND,
                    line,
                    due,
                    end.deadline(),
                    job.state()
                        .withVia(null)
                        .with(recipients)
                        .with(end.times())
                        .restingUntil(due))));
  }

  void addReport(List<NewJob> next, Task task, MailState state) {
    if (!state.recipients().isEmpty()) {
      next.add(
          new NewJob(
              task,
              Line.of(outgoing, Line.Kind.REPORT),
              clock.now() + REPORT_PATIENCE_MILLIS,
              null,
              state));
    }
  }

  /** A job that is planned anew at that time, whatever the state of the routes. */
  NewJob restingUntil(long due, MailState state, MailState.Basis basis, long flushes) {
    Line line = new Line(outgoing, Line.Kind.RETRY, flushes, basis, List.of(), List.of());
    return new NewJob(Task.SEND, line, due, Long.MAX_VALUE, state.restingUntil(due));
  }

  /** The next pass will meet the routes that this one has met, unless the operator chose that. */
  private Line retryLine(Plan plan, RecipientState recipient, long flushes) {
    Routing routing = plan.routing();
    String domain = recipient.address().domain().toLowerCase(Locale.ROOT);
    List<Destination> destinations =
        recipient.tried().stream()
            .filter(name -> !plan.walk().usesOnlyOneRoute())
            .flatMap(name -> Stream.ofNullable(routing.active().get(name)))
            .limit(Line.MOST_DESTINATIONS)
            .map(route -> new Destination(route.name(), route.direct() ? domain : ""))
            .toList();
    return new Line(outgoing, Line.Kind.RETRY, flushes, routing.basis(), destinations, List.of());
  }

  private Line offlineLine(Job job, Routing routing, RecipientState recipient) {
    List<String> links = new ArrayList<>();
    List<Destination> first = new ArrayList<>();
    for (String link : new TreeSet<>(routing.routes().connectionNames())) {
      List<RecipientGroup> groups =
          planner
              .walk(job, new Routing(routing.routes(), link, routing.active()), List.of(recipient))
              .nextGroups();
      if (!groups.isEmpty()) {
        links.add(link);
        first.add(new Destination(groups.get(0).routeName(), ""));
      }
    }
    // The route is named only so that the job can be counted and selected by it.
    return new Line(
        outgoing,
        Line.Kind.OFFLINE,
        0,
        new MailState.Basis(routing.basis().files(), null),
        first.stream().limit(1).toList(),
        links);
  }
}
