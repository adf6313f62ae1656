package org.masqroute.internal.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The content of an OAuth token file: lines of {@code key = value}, or only a refresh token. No
 * error message quotes the file.
 *
 * @param login tells one login from the next, and stays the same when its tokens are renewed
 * @param renewals how often the tokens of this login have been renewed
 * @param outranks other logins that a cluster has seen and that must not come back into use
 */
public record Tokens(
    String login,
    Instant loginTime,
    int renewals,
    @Nullable Secret refreshToken,
    @Nullable Access access,
    List<String> outranks) {
  /** What a route has before its first token. */
  public static final Tokens NONE = new Tokens("none", Instant.EPOCH, 0, null, null, List.of());

  private static final int MAX_BYTES = 256 * 1024;
  private static final int MAX_TOKEN = 64 * 1024;
  private static final Pattern LINE =
      Pattern.compile(
          "(login|login_time|renewals|outranks|refresh_token|access_token|issued_for|renew_at"
              + "|expires_at)\\s*+=\\s*+(.*+)");

  /**
   * An access token with its times.
   *
   * @param issuedFor stands for the settings that it was asked for with
   */
  public record Access(Secret token, String issuedFor, Instant renewAt, Instant expiresAt) {}

  /** The tokens of a login that has just been made. */
  public static Tokens ofLogin(Secret refreshToken, @Nullable Access access) {
    return new Tokens(
        UUID.randomUUID().toString(), Instant.now(), 0, refreshToken, access, List.of());
  }

  /** The same login after a renewal, which may have replaced the refresh token. */
  public Tokens renewed(@Nullable Access fresh, @Nullable Secret rotated) {
    return new Tokens(
        login, loginTime, renewals + 1, rotated == null ? refreshToken : rotated, fresh, outranks);
  }

  /** True for text that can be a token, and so cannot add a line to a file or a field to AUTH. */
  public static boolean isToken(String text) {
    return !text.isEmpty()
        && text.length() <= MAX_TOKEN
        && text.chars().allMatch(c -> c > ' ' && c < 127);
  }

  /** Gives {@link #NONE} for a file that is missing or empty. A message does not name the file. */
  public static Tokens read(Path file) throws IOException {
    try {
      BasicFileAttributes attributes = Files.readAttributes(file, BasicFileAttributes.class);
      if (!attributes.isRegularFile()) {
        throw new IOException("it is not a regular file");
      }
      try (InputStream in = Files.newInputStream(file)) {
        return parse(in.readNBytes(MAX_BYTES + 1), attributes.lastModifiedTime().toInstant());
      }
    } catch (NoSuchFileException e) {
      return NONE;
    } catch (IOException e) {
      throw new IOException(ConfigFiles.reason(e), e);
    }
  }

  /** Reads a token file's bytes. {@code written} is the time of a login that states none. */
  public static Tokens parse(byte[] bytes, Instant written) throws IOException {
    if (bytes.length > MAX_BYTES) {
      throw new IOException("it is larger than the limit of 256 KiB");
    }
    Map<String, String> values = new HashMap<>();
    TextLines lines = new TextLines(new ByteArrayInputStream(bytes));
    boolean bare = false;
    for (String raw = lines.next(); raw != null; raw = lines.next()) {
      String line = raw.strip();
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      Matcher pair = LINE.matcher(line);
      if (!bare && pair.matches()) {
        values.put(pair.group(1), unquoted(pair.group(2)));
      } else if (line.startsWith("{")) {
        throw new IOException("it is JSON; keep only the refresh token, on one line");
      } else if (values.isEmpty() && isToken(unquoted(line))) {
        values.put("refresh_token", unquoted(line));
        bare = true;
      } else {
        throw new IOException("line " + lines.number() + " does not belong in a token file");
      }
    }
    return values.isEmpty() ? NONE : of(values, written);
  }

  private static String unquoted(String text) {
    boolean quoted = text.length() > 1 && text.startsWith("\"") && text.endsWith("\"");
    return quoted ? text.substring(1, text.length() - 1) : text;
  }

  private static Tokens of(Map<String, String> values, Instant written) throws IOException {
    for (Map.Entry<String, String> entry : values.entrySet()) {
      if (!isToken(entry.getValue())) {
        throw new IOException("its " + entry.getKey() + " is damaged");
      }
    }
    String refresh = values.get("refresh_token");
    String access = values.get("access_token");
    String outranks = values.get("outranks");
    int renewals = Settings.positive(values.getOrDefault("renewals", "0"));
    if (renewals < 0) {
      throw new IOException("its renewals is not a number");
    }
    // Copies of one refresh token on several nodes are one login.
    String unnamed =
        refresh == null ? NONE.login : UUID.nameUUIDFromBytes(refresh.getBytes(UTF_8)).toString();
    return new Tokens(
        values.getOrDefault("login", unnamed),
        time(values, "login_time", written),
        renewals,
        refresh == null ? null : new Secret(refresh),
        access == null
            ? null
            : new Access(
                new Secret(access),
                values.getOrDefault("issued_for", "unknown"),
                time(values, "renew_at", Instant.EPOCH),
                time(values, "expires_at", Instant.EPOCH)),
        outranks == null ? List.of() : List.of(outranks.split(",", -1)));
  }

  private static Instant time(Map<String, String> values, String key, Instant fallback)
      throws IOException {
    String text = values.get(key);
    try {
      return text == null ? fallback : Instant.parse(text);
    } catch (DateTimeParseException e) {
      throw new IOException("its " + key + " is not a time");
    }
  }

  /** The text that {@link #parse} reads back. It holds the secrets. */
  public String reveal() {
    StringBuilder text =
        new StringBuilder("# OAuth tokens, kept by masqroute. Keep this secret.\n");
    text.append("login = ").append(login).append('\n');
    text.append("login_time = ").append(loginTime).append('\n');
    text.append("renewals = ").append(renewals).append('\n');
    if (!outranks.isEmpty()) {
      text.append("outranks = ").append(String.join(",", outranks)).append('\n');
    }
    if (refreshToken != null) {
      text.append("refresh_token = \"").append(refreshToken.reveal()).append("\"\n");
    }
    if (access != null) {
      text.append("access_token = \"").append(access.token.reveal()).append("\"\n");
      text.append("issued_for = ").append(access.issuedFor).append('\n');
      text.append("renew_at = ").append(access.renewAt).append('\n');
      text.append("expires_at = ").append(access.expiresAt).append('\n');
    }
    return text.toString();
  }
}
