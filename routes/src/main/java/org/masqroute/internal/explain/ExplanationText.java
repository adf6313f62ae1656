package org.masqroute.internal.explain;

import java.util.ArrayList;
import java.util.List;
import org.apache.james.mime4j.codec.DecodeMonitor;
import org.apache.james.mime4j.codec.DecoderUtil;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.Change;

/** Lays an explanation out for a terminal. No text from a mail can break or steer a line. */
final class ExplanationText {
  private static final int LABEL_WIDTH = 11;

  private final StringBuilder out = new StringBuilder();

  private ExplanationText() {}

  static String of(String heading, @Nullable String remark, List<Explanation.Answer> answers) {
    ExplanationText text = new ExplanationText();
    text.line(heading);
    if (remark != null) {
      text.line(remark);
    }
    for (Explanation.Answer answer : answers) {
      text.line("");
      text.line(
          answer.outcome().equals("invalid")
              ? answer.summary()
              : answer.address() + " " + answer.summary());
      text.steps(answer.steps());
    }
    return text.out.toString();
  }

  /** Neighbours that are left out for the same reason share their lines. */
  private void steps(List<Explanation.Step> steps) {
    List<String> names = new ArrayList<>();
    for (int i = 0; i < steps.size(); i++) {
      Explanation.Step step = steps.get(i);
      names.add(step.route().name());
      if (i + 1 == steps.size() || !areRefusedAlike(step, steps.get(i + 1))) {
        step(String.join(", ", names), step);
        names.clear();
      }
    }
  }

  private static boolean areRefusedAlike(Explanation.Step one, Explanation.Step other) {
    return one.offer() == null && other.offer() == null && one.reasons().equals(other.reasons());
  }

  private void step(String names, Explanation.Step step) {
    Explanation.Offer offer = step.offer();
    line((offer == null ? "  no   " : "  yes  ") + names);
    String label = "because";
    for (String reason : step.reasons()) {
      detail(label, reason);
      label = "";
    }
    if (offer != null) {
      offer.changes().forEach(this::change);
      detail("to", offer.destination());
    }
  }

  private void change(Change change) {
    boolean same = change.before().equals(change.after());
    detail(
        change.where(),
        shown(change.before()) + (same ? " (unchanged)" : " -> " + shown(change.after())));
    if (change.reason() != null) {
      detail("", Explanation.describe(change.reason()));
    }
  }

  private static String shown(String address) {
    // A person reads Zoë more easily than its encoded word; the JSON has the exact text.
    return address.isEmpty() ? "<>" : DecoderUtil.decodeEncodedWords(address, DecodeMonitor.SILENT);
  }

  private void detail(String label, String text) {
    line("       " + label + " ".repeat(Math.max(1, LABEL_WIDTH - label.length())) + text);
  }

  private void line(String text) {
    out.append(Text.oneLine(text)).append('\n');
  }
}
