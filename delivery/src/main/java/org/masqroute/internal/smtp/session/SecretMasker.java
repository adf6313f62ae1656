package org.masqroute.internal.smtp.session;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.mail.Text;

/**
 * The secrets that went over one connection, in each form they took. Whatever the server says
 * passes through here before it is shown, so that an echo, even a clipped one, gives nothing away.
 */
public final class SecretMasker {
  private static final int PIECE = 12;
  // A shorter secret is masked only as a word of its own: its letters are in any text.
  private static final int DISTINCT = 6;
  private static final int MAX_SHOWN = 900;

  private final Set<String> pieces = new HashSet<>();
  private final List<String> shortSecrets = new ArrayList<>();

  public void add(String secret) {
    if (secret.length() < PIECE && !secret.isEmpty()) {
      shortSecrets.add(secret);
    }
    for (int i = 0; i + PIECE <= secret.length(); i++) {
      pieces.add(secret.substring(i, i + PIECE));
    }
  }

  /** The reply on one line, starting with its code. */
  public String show(Reply reply) {
    return (reply.code() + " " + show(reply.text())).strip();
  }

  /** The text masked, on one line, and cut short if it is very long. */
  public String show(String text) {
    BitSet hidden = find(text);
    StringBuilder shown = new StringBuilder();
    int at = 0;
    for (int next = hidden.nextSetBit(0); next >= 0; next = hidden.nextSetBit(at)) {
      shown.append(text, at, next).append(Secret.MASK);
      at = hidden.nextClearBit(next);
    }
    shown.append(text, at, text.length());
    return Text.oneLine(
        shown.length() > MAX_SHOWN ? shown.substring(0, MAX_SHOWN) + "..." : shown.toString());
  }

  private BitSet find(String text) {
    BitSet hidden = new BitSet();
    for (int i = 0; !pieces.isEmpty() && i + PIECE <= text.length(); i++) {
      if (pieces.contains(text.substring(i, i + PIECE))) {
        hidden.set(i, i + PIECE);
      }
    }
    for (String secret : shortSecrets) {
      for (int i = text.indexOf(secret); i >= 0; i = text.indexOf(secret, i + 1)) {
        int end = i + secret.length();
        if (secret.length() >= DISTINCT || !(isInWord(text, i - 1) || isInWord(text, end))) {
          hidden.set(i, end);
        }
      }
    }
    return hidden;
  }

  private static boolean isInWord(String text, int index) {
    return index >= 0 && index < text.length() && Character.isLetterOrDigit(text.charAt(index));
  }
}
