package org.masqroute.internal.cli.common;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** Reads the command line as it was typed, whatever the locale. */
public final class Arguments {
  private static final char LOST = '\uFFFD';

  private Arguments() {}

  /** Reads an address as {@link Address#parse} does, and refuses one that could not be decoded. */
  public static Address address(String text, String defaultDomain) {
    if (isDamaged(text)) {
      throw new IllegalArgumentException(Text.quoted(text) + " is not an address: it is not UTF-8");
    }
    return Address.parse(text, defaultDomain);
  }

  /** Equal for two spellings of one mailbox. */
  public static Address mailbox(Address address) {
    return new Address(address.plainLocal(), address.domain().toLowerCase(Locale.ROOT));
  }

  private static boolean isDamaged(String argument) {
    return argument.indexOf(LOST) >= 0;
  }

  /**
   * Without a UTF-8 locale the JVM replaces every byte outside ASCII. Linux still has the original
   * bytes, and they are read as UTF-8.
   */
  public static String[] asTyped(String[] args) {
    if (!isDamaged(String.join(" ", args))) {
      return args;
    }
    String[] raw;
    try {
      raw = Files.readString(Path.of("/proc/self/cmdline"), ISO_8859_1).split("\0", -1);
    } catch (IOException notLinux) {
      return args;
    }
    int first = raw.length - 1 - args.length;
    String[] typed = args.clone();
    for (int i = 0; i < args.length && first >= 0; i++) {
      if (isDamaged(args[i]) && asciiOf(raw[first + i]).equals(asciiOf(args[i]))) {
        typed[i] = new String(raw[first + i].getBytes(ISO_8859_1), UTF_8);
      }
    }
    return typed;
  }

  private static String asciiOf(String text) {
    return text.replaceAll("\\P{ASCII}", "");
  }
}
