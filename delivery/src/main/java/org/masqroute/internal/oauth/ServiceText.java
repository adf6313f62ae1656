package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLEncoder;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.mail.Text;

/** Makes what a token service says fit to show, even if it echoes the request. */
final class ServiceText {
  private static final int MAX_SHOWN = 300;
  private static final int PIECE = 10;

  /** A run that is longer than a UUID is taken for a token that we do not know. */
  private static final Pattern LIKE_A_TOKEN = Pattern.compile("[\\w+=~-]{40}");

  private ServiceText() {}

  /** The start of the text on one line. Each word that holds a piece of a secret is masked. */
  static String withoutSecrets(String text, List<String> secrets) {
    List<String> forms =
        secrets.stream()
            .flatMap(secret -> Stream.of(secret, URLEncoder.encode(secret, UTF_8)))
            .flatMap(secret -> Stream.of(secret.split(" ", -1)))
            .filter(secret -> !secret.isEmpty())
            .toList();
    String masked =
        Stream.of(Text.oneLine(text).strip().split(" +", -1))
            .limit(MAX_SHOWN)
            .map(word -> isSecret(word, forms) ? Secret.MASK : word)
            .collect(Collectors.joining(" "));
    return masked.length() > MAX_SHOWN ? masked.substring(0, MAX_SHOWN) + "..." : masked;
  }

  private static boolean isSecret(String word, List<String> secrets) {
    if (word.length() > MAX_SHOWN || LIKE_A_TOKEN.matcher(word).find()) {
      return true;
    }
    for (String secret : secrets) {
      int piece = Math.min(PIECE, secret.length());
      for (int i = 0; i + piece <= word.length(); i++) {
        if (secret.contains(word.substring(i, i + piece))) {
          return true;
        }
      }
    }
    return false;
  }
}
