package org.masqroute.internal.route.rewrite;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import org.apache.james.mime4j.codec.EncoderUtil;
import org.masqroute.internal.config.StatementParser;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.Mailbox;
import org.masqroute.internal.mail.Text;

/**
 * The right-hand side of an entry in an address map: one mailbox, or in a classic header map
 * several.
 */
public final class Replacement {
  private final String text;
  private final List<Mailbox> mailboxes;

  private Replacement(String text, List<Mailbox> mailboxes) {
    this.text = text;
    this.mailboxes = mailboxes;
  }

  /** Throws IllegalArgumentException, with the reason, for a text that would break a header. */
  public static Replacement parse(String text) {
    AddressList list = AddressList.parse(text);
    if (text.isEmpty()) {
      throw new IllegalArgumentException("no replacement follows the colon");
    } else if (list == null || list.hasGroups() || list.mailboxes().isEmpty()) {
      String hint = text.contains(":") ? "; separate entries with semicolons" : "";
      String cause =
          text.contains(":") && text.contains(",")
              ? "comma in the replacement " + Text.quoted(text)
              : "the replacement " + Text.quoted(text) + " is not an address";
      throw new IllegalArgumentException(cause + hint);
    }
    for (Mailbox mailbox : list.mailboxes()) {
      String address = mailbox.address().toString();
      if (address.chars().anyMatch(StatementParser::isCurlyQuote)) {
        throw new IllegalArgumentException(
            "curly quote in the replacement " + Text.quoted(text) + "; use a straight one");
      }
      Address.parse(address, "");
    }
    return new Replacement(text, list.mailboxes());
  }

  Address address() {
    return mailboxes.get(0).address();
  }

  boolean isSeveral() {
    return mailboxes.size() > 1;
  }

  /** True if a display name or a comment stands beside the address. */
  boolean hasName() {
    Mailbox first = mailboxes.get(0);
    return !(text.substring(0, first.addressStart()) + text.substring(first.addressEnd()))
        .matches("[<>\\s]*");
  }

  /** True for {@code *@domain}. */
  boolean isDomainOnly() {
    return address().local().equals("*") && !address().domain().isEmpty();
  }

  /** The text as it was written, but with names and comments that are not ASCII in RFC 2047. */
  public String inHeader() {
    if (Text.isAscii(text)) {
      return text;
    }
    StringBuilder out = new StringBuilder();
    int done = 0;
    for (Mailbox mailbox : mailboxes) {
      out.append(text, done, mailbox.start());
      encodeAround(text.substring(mailbox.start(), mailbox.addressStart()), out);
      out.append(text, mailbox.addressStart(), mailbox.addressEnd());
      encodeAround(text.substring(mailbox.addressEnd(), mailbox.end()), out);
      done = mailbox.end();
    }
    return out.append(text, done, text.length()).toString();
  }

  /** Copies what stands before or after an address: a name, comments and an angle bracket. */
  private static void encodeAround(String part, StringBuilder out) {
    int start = 0;
    int depth = 0;
    boolean quoted = false;
    for (int i = 0; i < part.length(); i++) {
      char c = part.charAt(i);
      if (c == '\\' && (quoted || depth > 0)) {
        i++;
      } else if (c == '"' && depth == 0) {
        quoted = !quoted;
      } else if (quoted) {
        continue;
      } else if (depth == 0 && (c == '(' || c == '<' || c == '>')) {
        encodeName(part.substring(start, i), out);
        out.append(c);
        start = i + 1;
        depth = c == '(' ? 1 : 0;
      } else if (c == '(') {
        depth++;
      } else if (c == ')' && --depth == 0) {
        String comment = part.substring(start, i);
        out.append(Text.isAscii(comment) ? comment : encode(comment.replaceAll("\\\\(.)", "$1")))
            .append(c);
        start = i + 1;
      }
    }
    encodeName(part.substring(start), out);
  }

  private static void encodeName(String name, StringBuilder out) {
    if (Text.isAscii(name)) {
      out.append(name);
    } else {
      // An encoded word needs a blank on each side, even where the name had none.
      out.append(out.isEmpty() || out.charAt(out.length() - 1) == ' ' ? "" : " ");
      out.append(encode(Address.unquote(name.strip()))).append(' ');
    }
  }

  private static String encode(String words) {
    return EncoderUtil.encodeEncodedWord(words, EncoderUtil.Usage.WORD_ENTITY, 0, UTF_8, null);
  }
}
