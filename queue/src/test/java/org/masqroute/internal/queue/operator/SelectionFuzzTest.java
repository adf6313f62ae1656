package org.masqroute.internal.queue.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.queue.database.LikePatterns;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.RetryTimes;
import org.masqroute.internal.queue.state.StateFormat;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Recipient;

/**
 * Any text is a pattern, and the database's search never passes over a mail that the pattern takes.
 */
class SelectionFuzzTest {
  @Provide
  Arbitrary<String> text() {
    return Arbitraries.of(
            "a",
            "B",
            "ä",
            "Ä",
            "%",
            "_",
            "\"",
            "\\",
            "[",
            "]",
            "[a-c]",
            "*",
            "?",
            "<",
            ">",
            "@",
            " ",
            "İ",
            "\uD83D\uDE00")
        .list()
        .ofMinSize(1)
        .ofMaxSize(4)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void theSearchFindsWhatThePatternTakes(
      @ForAll("text") String local, @ForAll("text") String other) {
    Address address = new Address(local, "far.example");
    MailState mail =
        new MailState(
            new Origin("1", "", "", null, null),
            address,
            List.of(RecipientState.of(Recipient.of(address), List.of())),
            RetryTimes.arrivedAt(1),
            new MailState.Basis(0, null),
            0);
    String stored = StateFormat.write(mail);
    String exact = address.toString().replaceAll("[\\[\\\\*?< ]", "\\\\$0");

    for (String pattern : List.of(other, local, other + "*", "*" + other + "*", exact)) {
      Selection selection = new Selection(List.of(), pattern, pattern, null);
      boolean taken = !selection.among(mail, "").isEmpty();
      assertThat(taken || !pattern.equals(exact)).as(pattern).isTrue();
      if (taken) {
        assertThat(stored)
            .matches(
                asRegex(StateFormat.likeSender(LikePatterns.around(selection.hints().sender()))))
            .matches(
                asRegex(
                    StateFormat.likeRecipients(
                        LikePatterns.around(selection.hints().recipient()))));
      }
    }
  }

  private static String asRegex(String like) {
    return "(?is)"
        + like.replace(".", "\\.").replace("+", "\\+").replace("_", ".").replace("%", ".*");
  }
}
