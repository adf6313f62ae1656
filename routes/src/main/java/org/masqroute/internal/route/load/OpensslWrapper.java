package org.masqroute.internal.route.load;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.CommandWords;
import org.masqroute.internal.config.Settings;

/**
 * Warns about an {@code openssl s_client} wrapper that verifies no certificate, and suggests the
 * TLS keys that replace it.
 */
final class OpensslWrapper {
  private OpensslWrapper() {}

  static boolean isUnverified(String wrapper) {
    List<String> words = CommandWords.likeShell(wrapper, false);
    // -verify and -CAfile alone only print their complaint, and go on.
    return words != null && words.contains("s_client") && !words.contains("-verify_return_error");
  }

  static void warnIfUnverified(Settings settings, String wrapper) {
    List<String> words = CommandWords.likeShell(wrapper, false);
    if (words == null || !isUnverified(wrapper)) {
      return;
    }
    List<String> lines = new ArrayList<>();
    String target = after(words, "-connect");
    if (target == null && after(words, "-host") != null) {
      target = after(words, "-host") + ":" + Objects.toString(after(words, "-port"), "PORT");
    }
    lines.add("mail_host = \"" + Objects.toString(target, "HOST:PORT") + "\"");
    lines.add(words.contains("-starttls") ? "tls = starttls" : "tls = implicit");
    // The wrapper went to the host itself, and not to its MX hosts.
    lines.add("resolve_list = byname");
    for (String[] pair :
        new String[][] {
          {"-CAfile", "tls_ca_file"}, {"-cert", "tls_cert_file"}, {"-key", "tls_key_file"}
        }) {
      if (after(words, pair[0]) != null) {
        lines.add(pair[1] + " = \"" + after(words, pair[0]) + "\"");
      }
    }
    settings.warn(
        "wrapper",
        "this openssl s_client wrapper verifies no certificate; replace it"
            + (settings.has("instant_helo") ? " and instant_helo" : "")
            + " with: "
            + String.join(" and ", lines));
  }

  private static @Nullable String after(List<String> words, String option) {
    int index = words.indexOf(option);
    return index < 0 || index + 1 == words.size() ? null : words.get(index + 1);
  }
}
