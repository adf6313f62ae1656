package org.masqroute.internal.server.login;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import at.favre.lib.crypto.bcrypt.BCrypt;
import at.favre.lib.crypto.bcrypt.LongPasswordStrategies;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;

/**
 * The contents of an htpasswd file: one {@code name:hash} to a line, with bcrypt hashes. Empty
 * lines, and lines that start with {@code #}, mean nothing. No message quotes a line, which might
 * hold a password by mistake.
 *
 * @param hashes by user name; the first line for a name counts
 * @param faults one message for each line that lets nobody log in
 */
public record UserFile(Map<String, String> hashes, List<String> faults) {
  /** bcrypt reads no further. */
  public static final int MAX_PASSWORD_BYTES = 72;

  private static final int COST = 10;
  private static final Pattern HASH =
      Pattern.compile("\\$2[aby]\\$(0[4-9]|1[0-7])\\$[./A-Za-z0-9]{53}");

  public static UserFile read(Path file) throws IOException {
    return parse(file.toString(), readText(file));
  }

  public static String readText(Path file) throws IOException {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      throw new IOException(
          file + (Files.isRegularFile(file) ? ": permission denied" : ": no such file"));
    }
    String text = new String(Files.readAllBytes(file), UTF_8);
    return text.startsWith("\uFEFF") ? text.substring(1) : text;
  }

  public static UserFile parse(String fileName, String text) {
    Map<String, String> hashes = new LinkedHashMap<>();
    List<String> faults = new ArrayList<>();
    int number = 0;
    for (String line : text.lines().map(String::strip).toList()) {
      number++;
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      String[] parts = line.split(":", 3);
      if (parts.length < 2 || !isName(parts[0])) {
        faults.add(fileName + ":" + number + ": the line is not NAME:HASH");
      } else if (!HASH.matcher(parts[1]).matches()) {
        faults.add(
            fileName
                + ":"
                + number
                + ": the hash is not bcrypt with a cost of 4 to 17;"
                + " set the password again with \"masqroute passwd\"");
      } else {
        hashes.putIfAbsent(parts[0], parts[1]);
      }
    }
    return new UserFile(hashes, faults);
  }

  public static boolean isName(String name) {
    return !name.isEmpty()
        && name.length() <= 255
        && !name.startsWith("#")
        && name.chars()
            .noneMatch(
                c -> c == ':' || c == 0xFFFD || Character.isSpaceChar(c) || Text.isControl(c));
  }

  /**
   * The text of a file with one user's line replaced or added, and all other lines kept.
   *
   * @param hash null removes the user
   */
  public static String with(String text, String name, @Nullable String hash) {
    StringBuilder result = new StringBuilder();
    String own = hash == null ? "" : name + ":" + hash + "\n";
    for (String line : text.lines().toList()) {
      if (line.strip().startsWith(name + ":")) {
        result.append(own);
        own = "";
      } else {
        result.append(line).append('\n');
      }
    }
    return result.append(own).toString();
  }

  public static String hash(byte[] password) {
    return new String(BCrypt.with(BCrypt.Version.VERSION_2Y).hash(COST, password), US_ASCII);
  }

  static boolean matches(byte[] password, String hash) {
    // htpasswd cuts a long password off in the same way.
    return BCrypt.verifyer(BCrypt.Version.VERSION_2Y, LongPasswordStrategies.none())
        .verify(
            Arrays.copyOf(password, Math.min(password.length, MAX_PASSWORD_BYTES)),
            hash.getBytes(US_ASCII))
        .verified;
  }
}
