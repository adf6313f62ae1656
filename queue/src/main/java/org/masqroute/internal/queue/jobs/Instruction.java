package org.masqroute.internal.queue.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.sql.CheckedText;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.transport.Verdict;

/**
 * What an operator wants done with some recipients of a job. A job that is being sent keeps its
 * instructions in its row, and they apply to the jobs that follow from it.
 *
 * @param via for {@code RETRY}, the route that must take them
 */
public record Instruction(Action action, @Nullable String via, Set<String> addresses) {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** The names are stored, and are public in lower case. */
  public enum Action {
    HOLD("held"),
    RELEASE("released"),
    RETRY("retried"),
    BOUNCE("bounced"),
    REMOVE("removed");

    private final String done;

    Action(String done) {
      this.done = done;
    }

    public String word() {
      return name().toLowerCase(Locale.ROOT);
    }

    /** For the log and the history. */
    public String done() {
      return done;
    }
  }

  /** An instruction, and the mail with the recipients that it has changed. */
  public record Effect(Instruction instruction, MailState mail) {}

  /**
   * The jobs as the instructions leave them, one instruction after the other.
   *
   * @param route stands in for that of a job whose line names none
   */
  static List<NewJob> applyAll(
      List<Instruction> instructions,
      List<NewJob> jobs,
      String route,
      long now,
      Consumer<Effect> effects) {
    List<NewJob> result = jobs;
    for (Instruction instruction : instructions) {
      List<NewJob> next = new ArrayList<>();
      for (NewJob job : result) {
        instruction.apply(
            job, job.line().route().isEmpty() ? route : job.line().route(), now, next, effects);
      }
      result = next;
    }
    return result;
  }

  private void apply(
      NewJob job, String route, long now, List<NewJob> next, Consumer<Effect> effects) {
    Map<Boolean, List<RecipientState>> named =
        job.state().recipients().stream()
            .collect(Collectors.partitioningBy(each -> concerns(job, each)));
    List<RecipientState> others = named.getOrDefault(false, List.of());
    if (!others.isEmpty()) {
      next.add(
          new NewJob(job.task(), job.line(), job.due(), job.deadline(), job.state().with(others)));
    }
    MailState state = job.state().with(named.getOrDefault(true, List.of())).withVia(via);
    if (state.recipients().isEmpty()) {
      return;
    }
    String outgoing = job.line().outgoing();
    long arrived = state.times().arrived();
    switch (action) {
      // With a deadline, or its mail's reports would wait for it.
      case HOLD ->
          next.add(
              new NewJob(
                  Task.SEND,
                  Line.forRoute(outgoing, Line.Kind.HOLD, route),
                  arrived,
                  Long.MAX_VALUE,
                  state.with(state.times().holding(now))));
      // A job that has rested begins a new pass through the routes.
      case RELEASE, RETRY ->
          next.add(
              new NewJob(
                  Task.SEND,
                  Line.forRoute(outgoing, Line.Kind.UNPLANNED, via == null ? route : via),
                  arrived,
                  null,
                  state.restingUntil(now)));
      case BOUNCE -> {
        state = state.with(state.recipients().stream().map(Instruction::givenUp).toList());
        next.add(new NewJob(Task.REFUSED, Line.of(outgoing, Line.Kind.REPORT), now, null, state));
      }
      case REMOVE -> {}
    }
    if (job.task() != Task.DELAYED) {
      effects.accept(new Effect(this, state));
    }
  }

  private boolean concerns(NewJob job, RecipientState recipient) {
    boolean sends = job.task() == Task.SEND;
    boolean onHold = job.line().kind() == Line.Kind.HOLD;
    boolean fits =
        switch (action) {
          case HOLD, RETRY -> sends && !onHold;
          case RELEASE -> onHold;
          case BOUNCE -> sends;
          case REMOVE -> job.task() != Task.ASIDE;
        };
    // By all its names, because an alias may have been expanded since the instruction was given.
    return fits
        && recipient.recipient().names().stream()
            .anyMatch(name -> addresses.contains(name.toString()));
  }

  private static RecipientState givenUp(RecipientState recipient) {
    Verdict last = recipient.verdict();
    String reason =
        "the mail server's operator has cancelled the delivery"
            + (last == null ? "" : "; last attempt: " + last.reason());
    return recipient.withVerdict(recipient.route(), Verdict.failed("5.0.0", reason));
  }

  static String write(List<Instruction> instructions) {
    ArrayNode array = JSON.createArrayNode();
    for (Instruction each : instructions) {
      ObjectNode fields =
          array.addObject().put("action", each.action().word()).put("via", each.via());
      each.addresses().forEach(fields.putArray("addresses")::add);
    }
    return CheckedText.write(array.toString());
  }

  /** Throws if they have been damaged. */
  static List<Instruction> read(@Nullable String column) throws IOException {
    List<Instruction> instructions = new ArrayList<>();
    for (JsonNode fields : column == null ? JSON.missingNode() : CheckedText.readJson(column)) {
      Set<String> addresses = new HashSet<>();
      fields.path("addresses").forEach(address -> addresses.add(address.asText()));
      instructions.add(
          new Instruction(
              Action.valueOf(fields.path("action").asText().toUpperCase(Locale.ROOT)),
              fields.path("via").textValue(),
              addresses));
    }
    return instructions;
  }
}
