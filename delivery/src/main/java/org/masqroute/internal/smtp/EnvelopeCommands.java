package org.masqroute.internal.smtp;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.smtp.session.ServerExtensions;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.smtp.socket.HostNames;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.WireMessage;

/**
 * The MAIL and RCPT commands of one transaction, with the parameters that the server offers. No
 * address or parameter can add a command or a parameter of its own.
 *
 * @param recipients for each RCPT command, the recipient's place in the mail
 */
record EnvelopeCommands(
    String mail, List<String> rcpts, List<Integer> recipients, WireMessage message) {
  private static final Set<String> NOTIFY_WORDS = Set.of("NEVER", "SUCCESS", "FAILURE", "DELAY");
  private static final int MAX_ENVID = 100;
  private static final int MAX_ORCPT = 500;

  /** Takes the mail's next recipients, and settles those that cannot go. Null if none is left. */
  static @Nullable EnvelopeCommands next(PendingMail pending, Session session) {
    try {
      return build(pending, session);
    } catch (WireMessage.Unsendable e) {
      pending.settleRest(e.verdict().via(session.relay()));
    } catch (IOException | RuntimeException e) {
      pending.settleRest(Verdicts.localFailure("cannot prepare the message", e));
    }
    return null;
  }

  private static @Nullable EnvelopeCommands build(PendingMail pending, Session session)
      throws IOException, WireMessage.Unsendable {
    OutgoingMail outgoing = pending.mail();
    ServerExtensions extensions = session.extensions();
    String sender = path(outgoing.sender(), extensions);
    if (sender == null) {
      pending.settleRest(unsendable("sender", outgoing.sender(), "5.1.7").via(session.relay()));
      return null;
    }
    boolean utf8 = !Text.isAscii(sender);
    List<String> rcpts = new ArrayList<>();
    List<Integer> positions = new ArrayList<>();
    for (int i = 0;
        i < outgoing.recipients().size() && rcpts.size() < pending.recipientsAtOnce();
        i++) {
      if (!pending.isOpen(i)) {
        continue;
      }
      Recipient recipient = outgoing.recipients().get(i);
      String path = path(recipient.address(), extensions);
      if (path == null || path.isEmpty()) {
        pending.settle(
            i, unsendable("recipient", recipient.address(), "5.1.3").via(session.relay()));
      } else {
        utf8 |= !Text.isAscii(path);
        rcpts.add(
            "RCPT TO:<" + path + ">" + (extensions.has("DSN") ? dsnParameters(recipient) : ""));
        positions.add(i);
      }
    }
    if (rcpts.isEmpty()) {
      return null;
    }
    WireMessage message = pending.messageFor(extensions);
    if (message.size() > extensions.maxSize()) {
      String reason =
          "the message has "
              + message.size()
              + " bytes, and the server's SIZE limit is "
              + extensions.maxSize();
      pending.settleRest(Verdict.failed("5.3.4", reason).via(session.relay()));
      return null;
    }
    String mail =
        "MAIL FROM:<"
            + sender
            + ">"
            + (extensions.has("SIZE") ? " SIZE=" + message.size() : "")
            + (extensions.has("8BITMIME") && message.eightBit() ? " BODY=8BITMIME" : "")
            + (extensions.has("SMTPUTF8") && (utf8 || message.utf8Headers()) ? " SMTPUTF8" : "")
            + (extensions.has("DSN") ? dsnParameters(outgoing.origin()) : "");
    return new EnvelopeCommands(mail, rcpts, positions, message);
  }

  /** The address as this server can take it, or null. */
  private static @Nullable String path(Address address, ServerExtensions extensions) {
    String text = address.toString();
    if (!isWellFormed(text)) {
      return null;
    }
    if (Text.isAscii(text) || extensions.has("SMTPUTF8")) {
      return text;
    }
    String domain = HostNames.toAscii(address.domain());
    return domain == null || !Text.isAscii(address.local()) ? null : address.local() + "@" + domain;
  }

  private static boolean isWellFormed(String address) {
    try {
      return Address.parse(address, "").toString().equals(address);
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  private static Verdict unsendable(String role, Address address, String status) {
    String named = "the " + role + " " + Text.quoted(address.toString());
    return isWellFormed(address.toString()) && !address.isNull()
        ? Verdict.failed("5.6.7", named + " is not ASCII, and the server does not offer SMTPUTF8")
        : Verdict.failed(status, named + " is not an address");
  }

  private static String dsnParameters(Origin origin) {
    String ret = Objects.requireNonNullElse(origin.dsnReturn(), "");
    String id = Objects.requireNonNullElse(origin.envelopeId(), "");
    return (ret.equals("FULL") || ret.equals("HDRS") ? " RET=" + ret : "")
        + (id.isEmpty() || id.length() > MAX_ENVID || !isPrintable(id)
            ? ""
            : " ENVID=" + xtext(id));
  }

  private static String dsnParameters(Recipient recipient) {
    List<String> words =
        recipient.notifyOn().stream().filter(NOTIFY_WORDS::contains).distinct().toList();
    String notify =
        words.isEmpty()
            ? ""
            : " NOTIFY=" + (words.contains("NEVER") ? "NEVER" : String.join(",", words));
    String original = recipient.originalAddress();
    if (original.isEmpty() || original.chars().anyMatch(Text::isControl)) {
      return notify;
    }
    // An address of type utf-8 that is ASCII has its escapes already.
    String orcpt =
        recipient.originalType()
            + ";"
            + (Text.isAscii(original) ? xtext(original) : utf8Xtext(original));
    return orcpt.length() > MAX_ORCPT ? notify : notify + " ORCPT=" + orcpt;
  }

  private static boolean isPrintable(String text) {
    return text.chars().allMatch(c -> c >= ' ' && c <= '~');
  }

  /** RFC 3461, section 4. */
  private static String xtext(String ascii) {
    return escape(ascii, "+=", "+%02X");
  }

  /** RFC 6533, section 3. */
  private static String utf8Xtext(String text) {
    return escape(text, "+=\\", "\\x{%02X}");
  }

  private static String escape(String text, String special, String format) {
    return text.codePoints()
        .mapToObj(
            c ->
                c > ' ' && c <= '~' && special.indexOf(c) < 0
                    ? Character.toString(c)
                    : String.format(format, c))
        .collect(Collectors.joining());
  }
}
