package org.masqroute.internal.mail;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The mailboxes of an address header, found in one pass. It takes RFC 5322 with its obsolete forms,
 * addresses without a domain, and dots and {@code @} in display names. It exists beside mime4j
 * because that parser does not tell where in the text an address stands.
 */
public final class AddressList {
  private static final char WORD = 'w';
  private static final char END = '$';
  private static final char BROKEN = '!';

  private final String text;
  private final List<Mailbox> mailboxes = new ArrayList<>();
  private boolean groups;

  // The current token, and the end of the last token or comment before it.
  private char kind;
  private int tokenStart;
  private int tokenEnd;
  private int previousEnd;

  private AddressList(String text) {
    this.text = text;
  }

  /** The list, or null if the text is none. Folding may still be in the text. */
  public static @Nullable AddressList parse(String text) {
    AddressList list = new AddressList(text);
    return list.readList() ? list : null;
  }

  public List<Mailbox> mailboxes() {
    return Collections.unmodifiableList(mailboxes);
  }

  public boolean hasGroups() {
    return groups;
  }

  private boolean readList() {
    boolean inGroup = false;
    while (true) {
      int start = skipBlanks(tokenEnd);
      advance();
      int first = tokenStart;
      while (kind == WORD || kind == '@') {
        advance();
      }
      if (kind == ':' && !inGroup) {
        inGroup = true;
        groups = true;
        continue;
      }
      boolean angled = kind == '<';
      if (angled || tokenStart > first) {
        if (!angled) {
          tokenEnd = first;
        }
        advance();
        if (!readMailbox(start, angled)) {
          return false;
        }
      }
      if (kind == ';' && inGroup) {
        inGroup = false;
      } else if (kind != ',') {
        return kind == END;
      }
    }
  }

  private boolean readMailbox(int start, boolean angled) {
    if (angled && kind == '@') {
      // An obsolete source route: <@relay,@relay:address>
      while (kind == '@' || kind == WORD || kind == ',') {
        advance();
      }
      if (kind != ':') {
        return false;
      }
      advance();
    }
    int addressStart = tokenStart;
    StringBuilder local = new StringBuilder();
    StringBuilder domain = new StringBuilder();
    int addressEnd = readDotted(local);
    int domainStart = addressEnd;
    if (kind == '@') {
      advance();
      domainStart = tokenStart;
      addressEnd = readDotted(domain);
      if (local.isEmpty() || domain.isEmpty()) {
        return false;
      }
    }
    if (angled) {
      if (kind != '>') {
        return false;
      }
      advance();
    }
    Address address = new Address(local.toString(), domain.toString());
    mailboxes.add(
        new Mailbox(address, start, addressStart, domainStart, addressEnd, previousEnd, angled));
    return true;
  }

  /** Collects words that touch or are joined by a dot, and returns where they end. */
  private int readDotted(StringBuilder into) {
    int end = tokenStart;
    while (kind == WORD
        && (tokenStart == end || text.charAt(end - 1) == '.' || text.charAt(tokenStart) == '.')) {
      for (int i = tokenStart; i < tokenEnd; i++) {
        char c = text.charAt(i);
        if (c != '\r' && c != '\n') {
          into.append(c);
        }
      }
      end = tokenEnd;
      advance();
    }
    return end;
  }

  private void advance() {
    previousEnd = tokenEnd;
    int i = skipBlanks(tokenEnd);
    while (i < text.length() && text.charAt(i) == '(') {
      previousEnd = closing(i, ')');
      if (previousEnd < 0) {
        kind = BROKEN;
        return;
      }
      i = skipBlanks(previousEnd);
    }
    tokenStart = i;
    if (i == text.length()) {
      kind = END;
      tokenEnd = i;
      return;
    }
    char c = text.charAt(i);
    if (c == '"' || c == '[') {
      tokenEnd = closing(i, c == '"' ? '"' : ']');
      kind = tokenEnd < 0 ? BROKEN : WORD;
    } else if (isAtom(c)) {
      while (i < text.length() && isAtom(text.charAt(i))) {
        i++;
      }
      kind = WORD;
      tokenEnd = i;
    } else {
      kind = c;
      tokenEnd = i + 1;
    }
  }

  /** The offset after the character that closes the one at {@code open}, or -1. */
  private int closing(int open, char close) {
    int depth = 1;
    for (int i = open + 1; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '\\') {
        i++;
      } else if (c == '(' && close == ')') {
        depth++;
      } else if (c == close && --depth == 0) {
        return i + 1;
      }
    }
    return -1;
  }

  private int skipBlanks(int from) {
    int i = from;
    while (i < text.length() && " \t\r\n".indexOf(text.charAt(i)) >= 0) {
      i++;
    }
    return i;
  }

  private static boolean isAtom(char c) {
    return c > ' ' && "()<>[]:;@,\"".indexOf(c) < 0;
  }
}
