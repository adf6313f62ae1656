package org.masqroute.internal.server.intake;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.apache.james.core.MailAddress;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.james.RecipientDsn;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** Any argument of MAIL or RCPT is refused, or gives an envelope that can be stored and sent on. */
class PathArgumentFuzzTest {
  @Provide
  Arbitrary<String> arguments() {
    return Arbitraries.of(
            "<a@b.example>",
            "a@b",
            "<",
            ">",
            "\"",
            "\\",
            "@",
            " ",
            ".",
            ":",
            "%",
            "+",
            "a",
            "9",
            "_",
            "ü",
            "ß",
            "[1.2.3.4]",
            "(none)",
            "masqroute.invalid",
            "\r",
            "\0",
            "\u2028",
            " NOTIFY=never",
            " NOTIFY=",
            " ORCPT=",
            "rfc822;",
            " ENVID=",
            " RET=",
            "x".repeat(445))
        .list()
        .ofMaxSize(8)
        .map(pieces -> "TO:" + String.join("", pieces));
  }

  @Property(seed = "1")
  void whatIsTakenCrossesJamesUnchanged(@ForAll("arguments") String argument) {
    PathArgument path;
    Address sender;
    Address recipient;
    RecipientDsn dsn;
    try {
      path = PathArgument.parse("TO", argument);
      dsn = new RecipientDsn(path.notifyOn(), path.orcpt());
      sender = EnvelopeAddresses.sender(path.address(), "3f2a");
      recipient = EnvelopeAddresses.recipient(sender.toString(), "3f2a");
    } catch (MailRefusal | IllegalArgumentException refused) {
      return;
    }

    Mail mail =
        new IncomingEnvelope(
                sender,
                Map.of(recipient, dsn),
                path.parameters().get("RET"),
                path.parameters().get("ENVID"))
            .toMail("id", "127.0.0.1");

    MailAddress stored = mail.getRecipients().iterator().next();
    assertThat(JamesMails.sender(mail)).isEqualTo(sender);
    assertThat(JamesMails.address(stored)).isEqualTo(recipient);
    assertThat(RecipientDsn.ofRecipients(mail).apply(stored)).isEqualTo(dsn);
    assertThat((sender + " " + dsn).chars()).noneMatch(Text::isControl);
  }
}
