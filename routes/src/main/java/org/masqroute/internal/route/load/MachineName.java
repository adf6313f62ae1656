package org.masqroute.internal.route.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;

/**
 * Finds out what this machine is called, from files alone. InetAddress.getLocalHost() would ask the
 * DNS, and hang on a laptop that is offline.
 */
final class MachineName {
  private MachineName() {}

  static String get() {
    for (String name :
        new String[] {
          firstLine("/proc/sys/kernel/hostname"),
          firstLine("/etc/hostname"),
          System.getenv("HOSTNAME"),
          System.getenv("COMPUTERNAME")
        }) {
      if (name != null && Address.isDomain(name)) {
        return name;
      }
    }
    return "localhost";
  }

  /**
   * The name for EHLO where masqmail.conf gives none. James and {@code serve} pass the machine's
   * name on as if it had been chosen, so any other counts as the operator's.
   *
   * @return null if the machine has no full name
   */
  static @Nullable String forHello(String hostName, String machine, Path hostsFile) {
    if (isFull(hostName) || !(isLocalhost(hostName) || hostName.equalsIgnoreCase(machine))) {
      return hostName;
    }
    if (isFull(machine)) {
      return machine;
    }
    try (Stream<String> lines = Files.lines(hostsFile, ISO_8859_1)) {
      String prefix = machine.toLowerCase(Locale.ROOT) + ".";
      return lines
          .flatMap(line -> Stream.of(line.split("#", 2)[0].strip().split("\\s+", -1)).skip(1))
          .filter(
              name ->
                  name.toLowerCase(Locale.ROOT).startsWith(prefix)
                      && isFull(name)
                      && Address.isDomain(name))
          .findFirst()
          .orElse(null);
    } catch (IOException | UncheckedIOException e) {
      return null;
    }
  }

  private static boolean isFull(String name) {
    return name.indexOf('.') > 0 && !isLocalhost(name) && !name.endsWith(".localdomain");
  }

  private static boolean isLocalhost(String name) {
    return name.equalsIgnoreCase("localhost") || name.equalsIgnoreCase("localhost.localdomain");
  }

  private static String firstLine(String file) {
    try (BufferedReader reader = Files.newBufferedReader(Path.of(file), ISO_8859_1)) {
      return Objects.toString(reader.readLine(), "").strip();
    } catch (IOException e) {
      return "";
    }
  }
}
