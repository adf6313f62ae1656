package org.masqroute.internal.queue.database;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The address of a PostgreSQL database. Passwords are taken out of it at once, so that neither we
 * nor the driver can show them.
 */
public final class StoreUrl {
  private static final Pattern FORM =
      Pattern.compile("(jdbc:postgresql://([^/?@;=\\s]+)/[^/?@;=\\s]*)(?:\\?(.*))?");
  private static final Pattern HOSTS =
      Pattern.compile("((\\[[0-9A-Fa-f:.]+]|[\\w.-]+)(:[0-9]{1,5})?(,|$))+");

  private final String address;
  private final String hosts;
  private final Map<String, String> options;

  private StoreUrl(String address, String hosts, Map<String, String> options) {
    this.address = address;
    this.hosts = hosts;
    this.options = options;
  }

  /**
   * Reads {@code jdbc:postgresql://HOST:PORT/DATABASE?user=NAME&password=SECRET}.
   *
   * @throws IllegalArgumentException with a message that does not repeat the URL
   */
  public static StoreUrl parse(String text) {
    Matcher url = FORM.matcher(text.strip());
    if (!url.matches() || !HOSTS.matcher(url.group(2)).matches()) {
      throw new IllegalArgumentException(
          "the store must be jdbc:postgresql://HOST:PORT/DATABASE?user=NAME&password=SECRET");
    }
    Map<String, String> options = new TreeMap<>();
    for (String option : Objects.requireNonNullElse(url.group(3), "").split("&", -1)) {
      String[] pair = option.split("=", 2);
      try {
        options.put(pair[0], pair.length == 1 ? "" : URLDecoder.decode(pair[1], UTF_8));
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("in the store's URL, write a % as %25");
      }
    }
    options.remove("");
    return new StoreUrl(url.group(1), url.group(2), options);
  }

  Map<String, String> options() {
    return Collections.unmodifiableMap(options);
  }

  boolean isOnThisMachine() {
    return hosts.matches("(localhost|127(\\.[0-9]+){3}|\\[::1])(:[0-9]+)?");
  }

  /** The driver's or the server's words, without a password that they might quote. */
  String mask(@Nullable String message) {
    String text = String.valueOf(message);
    for (Map.Entry<String, String> option : options.entrySet()) {
      if (option.getKey().toLowerCase(Locale.ROOT).contains("pass")
          && !option.getValue().isEmpty()) {
        text = text.replace(option.getValue(), "***");
      }
    }
    return text;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof StoreUrl url
        && address.equals(url.address)
        && options.equals(url.options);
  }

  @Override
  public int hashCode() {
    return address.hashCode();
  }

  /** Without the options. */
  @Override
  public String toString() {
    return address;
  }
}
