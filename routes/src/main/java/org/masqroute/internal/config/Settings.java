package org.masqroute.internal.config;

import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/**
 * Typed access to one route, conf or get file. A value of the wrong type is reported as an error
 * and answered with the default, so that reading can go on. An empty text counts as unset.
 */
public final class Settings {
  private final Path path;
  private final MasqmailConfiguration configuration;
  private final ConfigFiles files;
  private final Map<String, Statement> last = new HashMap<>();

  private Settings(Path path, MasqmailConfiguration configuration, ConfigFiles files) {
    this.path = path;
    this.configuration = configuration;
    this.files = files;
    for (Statement statement : configuration.statements()) {
      last.put(statement.key(), statement);
    }
  }

  /** Reads the file; null if it cannot be read, which is then among the errors. */
  public static @Nullable Settings read(
      ConfigFiles files,
      Path path,
      ConfigFiles.Kind kind,
      @Nullable Location namedAt,
      Set<String> knownKeys) {
    String text = files.text(path, kind, namedAt);
    if (text == null) {
      return null;
    }
    MasqmailConfiguration configuration =
        new MasqmailConfiguration(path.toString(), knownKeys, files.findings());
    try {
      configuration.read(new StringReader(text));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    configuration
        .statements()
        .forEach(Objects.requireNonNull(files.outlines().get(path))::addStatement);
    return new Settings(path, configuration, files);
  }

  public Path path() {
    return path;
  }

  public ConfigFiles files() {
    return files;
  }

  public List<Statement> statements() {
    return configuration.statements();
  }

  /** The statement that counts for this key. */
  public @Nullable Statement statement(String key) {
    return last.get(key);
  }

  /** The key's line, or the file as a whole if it has none. */
  public Location location(String key) {
    Statement statement = last.get(key);
    return statement == null ? new Location(path.toString(), 0) : statement.location();
  }

  public void error(String key, String cause) {
    files.findings().error(location(key), cause);
  }

  public void warn(String key, String cause) {
    files.findings().warn(location(key), cause);
  }

  /** Reports that the key's value, which must be no secret, is not what is {@code expected}. */
  public void invalid(String key, String expected) {
    error(
        key,
        key + " must be " + expected + ", not " + Text.quoted(Objects.toString(text(key), "")));
  }

  public @Nullable String text(String key) {
    return configuration.getProperty(key) instanceof String value && !value.isEmpty()
        ? value
        : null;
  }

  public boolean has(String key) {
    return text(key) != null;
  }

  /** The value in lower case, or {@code fallback}. */
  public String word(String key, String fallback) {
    return Objects.toString(text(key), fallback).toLowerCase(Locale.ROOT);
  }

  public List<ListItem> items(String key) {
    Statement statement = last.get(key);
    return statement == null ? List.of() : statement.items();
  }

  public boolean bool(String key, boolean fallback) {
    if (!last.containsKey(key)) {
      return fallback;
    }
    return switch (word(key, "")) {
      case "yes", "on", "true", "1" -> true;
      case "no", "off", "false", "0" -> false;
      default -> {
        invalid(key, "yes, on, true or 1, or else no, off, false or 0");
        yield fallback;
      }
    };
  }

  public int port(String key, int fallback) {
    return number(key, 65535, "a port from 1 to 65535", fallback);
  }

  public int count(String key, int fallback) {
    return number(key, Integer.MAX_VALUE, "a whole number from 1 up", fallback);
  }

  private int number(String key, int max, String expected, int fallback) {
    if (!last.containsKey(key)) {
      return fallback;
    }
    int number = positive(word(key, ""));
    if (number < 1 || number > max) {
      invalid(key, expected);
      return fallback;
    }
    return number;
  }

  /** The number that the digits spell; -1 for anything else, and for more than nine digits. */
  public static int positive(String digits) {
    for (int i = 0; i < digits.length(); i++) {
      if (digits.charAt(i) < '0' || digits.charAt(i) > '9') {
        return -1;
      }
    }
    return digits.isEmpty() || digits.length() > 9 ? -1 : Integer.parseInt(digits);
  }

  public @Nullable String domain(String key) {
    String value = text(key);
    if (value != null && !Address.isDomain(value)) {
      invalid(key, "a domain name");
      return null;
    }
    return value;
  }

  /** The file that the key names. A relative path counts from this file's folder. */
  public @Nullable Path file(String key) {
    String value = text(key);
    return value == null
        ? null
        : resolve(path, new ListItem(value, location(key)), files.findings());
  }

  /** True if a list item names a file: it starts with /, ./, ../ or ~/. */
  public static boolean isPath(String text) {
    return text.startsWith("/")
        || text.startsWith("./")
        || text.startsWith("../")
        || text.startsWith("~/");
  }

  /** The path with the user's home folder in place of the {@code ~} of a leading {@code ~/}. */
  public static String withHome(String path) {
    if (!path.startsWith("~/")) {
      return path;
    }
    String home = System.getenv("HOME");
    return (home == null || home.isEmpty() ? System.getProperty("user.home") : home)
        + path.substring(1);
  }

  /** The item as a path beside the file {@code from}; null after an error. */
  public static @Nullable Path resolve(Path from, ListItem item, Findings findings) {
    try {
      return from.resolveSibling(
          item.text().startsWith("./") ? item.text().substring(2) : withHome(item.text()));
    } catch (InvalidPathException e) {
      findings.error(
          item.location(), Text.quoted(item.text()) + " is not a path here: " + e.getReason());
      return null;
    }
  }
}
