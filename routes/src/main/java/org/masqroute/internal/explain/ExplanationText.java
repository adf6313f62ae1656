package org.masqroute.internal.explain;

import java.util.ArrayList;
import java.util.List;
import org.apache.james.mime4j.codec.DecodeMonitor;
import org.apache.james.mime4j.codec.DecoderUtil;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.rewrite.Change;

/**
 * Lays an explanation out for a terminal. Text from a mail cannot add a line or a control
 * character.
 */
final class ExplanationText {
  private static final int LABEL_WIDTH = 11;

  private final StringBuilder out = new StringBuilder();

  private ExplanationText() {}

  static String of(
      String heading, @Nullable String remark, List<Explanation.RecipientResult> answers) {
    ExplanationText text = new ExplanationText();
    text.line(heading);
    if (remark != null) {
      text.line(remark);
    }
    for (Explanation.RecipientResult answer : answers) {
      text.line("");
      text.line(
          answer.outcome().equals("invalid")
              ? answer.summary()
              : answer.address() + " " + answer.summary());
      text.decisions(answer.decisions());
      for (Explanation.RecipientResult target : answer.targets()) {
        text.line("");
        text.line(target.address() + " (by " + target.aliasLine() + ") " + target.summary());
        text.decisions(target.decisions());
      }
    }
    return text.out.toString();
  }

  /** Neighbours that are left out for the same reason share their lines. */
  private void decisions(List<Explanation.RouteDecision> decisions) {
    List<String> names = new ArrayList<>();
    for (int i = 0; i < decisions.size(); i++) {
      Explanation.RouteDecision decision = decisions.get(i);
      names.add(decision.route().name());
      if (i + 1 == decisions.size() || !areRefusedAlike(decision, decisions.get(i + 1))) {
        decision(String.join(", ", names), decision);
        names.clear();
      }
    }
  }

  private static boolean areRefusedAlike(
      Explanation.RouteDecision one, Explanation.RouteDecision other) {
    return one.delivery() == null
        && other.delivery() == null
        && one.reasons().equals(other.reasons());
  }

  private void decision(String names, Explanation.RouteDecision decision) {
    Explanation.PlannedDelivery delivery = decision.delivery();
    line((delivery == null ? "  no   " : "  yes  ") + names);
    String label = "because";
    for (String reason : decision.reasons()) {
      detail(label, reason);
      label = "";
    }
    if (delivery != null) {
      delivery.changes().forEach(this::change);
      detail("to", delivery.destination());
    }
  }

  private void change(Change change) {
    boolean same = change.before().equals(change.after());
    switch (change.kind()) {
      case ADDRESS ->
          detail(
              change.where(),
              shown(change.before()) + (same ? " (unchanged)" : " -> " + shown(change.after())));
      case HEADER_REMOVED -> detail("removes", change.where() + ": " + shortened(change.before()));
      case HEADER_ADDED -> detail("adds", change.where() + ": " + change.after());
    }
    if (change.reason() != null) {
      detail("", change.reason().describe());
    }
  }

  private static String shortened(String value) {
    return value.length() > 60 ? value.substring(0, 57) + "..." : value;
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
