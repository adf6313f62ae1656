package org.masqroute.internal.cli.sendmail;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the flags with which programs hand in a mail. Starting picocli takes several times as long
 * as handing the mail in, so picocli is used only for help, other modes, and anything faulty or
 * unusual.
 */
final class CommonFlags {
  private static final String SWITCHES = "tivGUmn";
  private static final String WITH_VALUE = "frFNRVohbABLOXe";

  private CommonFlags() {}

  /** Null if the words need picocli. */
  static @Nullable SendmailOptions parse(List<String> words) {
    SendmailOptions options = new SendmailOptions();
    for (int i = 0; i < words.size(); i++) {
      String word = words.get(i);
      if (word.equals("--")) {
        options.recipients.addAll(words.subList(i + 1, words.size()));
        break;
      } else if (!word.startsWith("-")) {
        options.recipients.add(word);
        continue;
      }
      int at = 1;
      for (; at < word.length() && SWITCHES.indexOf(word.charAt(at)) >= 0; at++) {
        options.recipientsFromHeaders |= word.charAt(at) == 't';
        options.ignoreDots |= word.charAt(at) == 'i';
        options.verbose |= word.charAt(at) == 'v';
      }
      if (at > 1 && at == word.length()) {
        continue;
      }
      boolean isLong = word.equals("--server") || word.equals("--data");
      if (!isLong && (at == word.length() || WITH_VALUE.indexOf(word.charAt(at)) < 0)) {
        return null;
      }
      boolean attached = !isLong && at + 1 < word.length();
      if (!attached && i + 1 == words.size()) {
        return null;
      }
      String value = attached ? word.substring(at + 1) : words.get(++i);
      String flag = isLong ? word : "-" + word.charAt(at);
      if (value.startsWith("-") || value.startsWith("=") || !set(options, flag, value)) {
        return null;
      }
    }
    return options.recipients.isEmpty() && !options.recipientsFromHeaders ? null : options;
  }

  private static boolean set(SendmailOptions options, String flag, String value) {
    switch (flag) {
      case "-f", "-r" -> options.from = value;
      case "-F" -> options.fullName = value;
      case "-N" -> options.notify = value;
      case "-R" -> options.returned = value;
      case "-V" -> options.envelopeId = value;
      case "-o", "-h" -> options.settings.add(value);
      case "--server" -> options.server = value;
      case "--data" -> options.data = Path.of(value);
      default -> {
        return !flag.equals("-b") || value.equals("m");
      }
    }
    return true;
  }
}
