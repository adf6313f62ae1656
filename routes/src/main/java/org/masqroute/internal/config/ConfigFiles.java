package org.masqroute.internal.config;

import java.io.File;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads all the files of one load of the configuration. It enforces their size limits, reports a
 * file that cannot be read as an error, and records the state of each before reading it, so that
 * any later change is noticed.
 */
public final class ConfigFiles {
  /** The kinds of file, each with its limit. */
  public enum Kind {
    ROUTE("route file", 1),
    TABLE("call table", 1),
    CONF("conf file", 1),
    GET("get file", 1),
    HOST_NAME("host name file", 1),
    ALIASES("alias file", 16),
    LIST("list file", 64);

    private final String words;
    private final int mebibytes;

    Kind(String words, int mebibytes) {
      this.words = words;
      this.mebibytes = mebibytes;
    }
  }

  /** Takes a file's lines one by one. */
  public interface LineReader {
    /** Returns false to stop reading. */
    boolean line(int number, String text);
  }

  private final Findings findings = new Findings();
  private final Map<Path, FileState> states = new LinkedHashMap<>();
  private final Map<Path, FileOutline> outlines = new LinkedHashMap<>();
  private final Map<Path, String> contents = new HashMap<>();
  private final List<Path> uses = new ArrayList<>();

  public Findings findings() {
    return findings;
  }

  /** Each file and folder that was read or named, as it looked before it was read. */
  public Map<Path, FileState> states() {
    return Collections.unmodifiableMap(states);
  }

  /** The outline of each file that was read. */
  public Map<Path, FileOutline> outlines() {
    return Collections.unmodifiableMap(outlines);
  }

  /** Notes that the configuration depends on a file, without reading it. */
  public void use(Path path) {
    use(path, FileState::of);
  }

  /** Notes that it depends on the login in an OAuth token file, but not on that login's tokens. */
  public void useTokens(Path path) {
    use(path, FileState::ofTokens);
  }

  private void use(Path path, Function<Path, FileState> look) {
    uses.add(path);
    if (!states.containsKey(path)) {
      FileState state = look.apply(path);
      states.put(path, state);
      contents.put(path, state.content());
    }
  }

  /** How far the load has come, to be given to {@link #contentSince} later. */
  public int mark() {
    return uses.size();
  }

  /** A text that differs if any file used since the mark has another name or content. */
  public String contentSince(int mark) {
    StringBuilder text = new StringBuilder();
    for (Path path : uses.subList(mark, uses.size())) {
      text.append(path).append('=').append(contents.get(path)).append('\n');
    }
    return text.toString();
  }

  /**
   * Hands over the file's lines, and returns false after an error.
   *
   * @param namedAt the statement that names the file, if one does
   */
  public boolean read(Path path, Kind kind, @Nullable Location namedAt, LineReader reader) {
    use(path);
    FileOutline outline = new FileOutline(kind);
    outlines.put(path, outline);
    long limit = (long) kind.mebibytes << 20;
    try {
      BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
      if (attributes.isDirectory()) {
        throw new IOException("it is a folder");
      } else if (!attributes.isRegularFile() && !path.toRealPath().toString().equals("/dev/null")) {
        throw new IOException("it is not a regular file");
      } else if (attributes.size() > limit) {
        throw new IOException("it is larger than the limit of " + kind.mebibytes + " MiB");
      }
      try (ChecksumInputStream in = new ChecksumInputStream(Files.newInputStream(path), limit)) {
        TextLines lines = new TextLines(in);
        boolean whole = readLines(path, lines, outline, reader);
        outline.end(lines.lastLineEnded());
        contents.put(path, in.value());
        if (whole && outline.isBlank() && mustNotBeEmpty(kind, attributes)) {
          findings.error(
              new Location(path.toString(), 0),
              "the "
                  + kind.words
                  + " is empty, as after a failed write; if that is meant, put a # comment in it");
          return false;
        }
        return whole;
      }
    } catch (IOException e) {
      unreadable(path, kind.words, namedAt, e);
      return false;
    }
  }

  // Without its content, such a file would send mail directly or leave it to another account.
  private static boolean mustNotBeEmpty(Kind kind, BasicFileAttributes attributes) {
    return kind == Kind.ROUTE
        || kind == Kind.TABLE
        || (kind == Kind.CONF && attributes.isRegularFile());
  }

  private boolean readLines(Path path, TextLines lines, FileOutline outline, LineReader reader)
      throws IOException {
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        if (lines.looksLikeOtherCodePage()) {
          String cause =
              "the line is not UTF-8, and does not look like Windows-1252; save the file as UTF-8";
          // A password looks like no language.
          if (!StatementParser.startsSecret(line)) {
            throw new TextLines.NotText(cause);
          }
          findings.warn(new Location(path.toString(), lines.number()), cause);
        }
        outline.addLine(line);
        if (!reader.line(lines.number(), line)) {
          return false;
        }
      }
      return true;
    } catch (TextLines.NotText e) {
      findings.error(new Location(path.toString(), lines.number()), reason(e));
      return false;
    }
  }

  /** The file's text with LF line ends, or null after an error. */
  public @Nullable String text(Path path, Kind kind, @Nullable Location namedAt) {
    StringBuilder text = new StringBuilder();
    LineReader collect =
        (number, line) -> {
          text.append(line).append('\n');
          return true;
        };
    return read(path, kind, namedAt, collect) ? text.toString() : null;
  }

  /** The routes and tables in a folder, by name. */
  public List<Path> routesIn(Path folder, @Nullable Location namedAt) {
    use(folder);
    try {
      warnOfTextFiles(folder);
      return FileState.routesIn(folder);
    } catch (IOException e) {
      unreadable(folder, "folder", namedAt, e);
      return List.of();
    }
  }

  // Some editors add the ending unasked, and hide it; the mail would then take the next route.
  private void warnOfTextFiles(Path folder) {
    String[] names = folder.toFile().list();
    for (String name : new TreeSet<>(names == null ? List.of() : List.of(names))) {
      String lower = name.toLowerCase(Locale.ROOT);
      if (lower.endsWith(".route.txt") || lower.endsWith(".table.txt")) {
        findings.warn(
            new Location(folder + File.separator + name, 0),
            "this file is not read; if it is a route, take .txt off its name");
      }
    }
  }

  private void unreadable(Path path, String what, @Nullable Location namedAt, IOException e) {
    if (namedAt == null) {
      findings.error(
          new Location(path.toString(), 0), "cannot read this " + what + ": " + reason(e));
    } else {
      boolean comma = e instanceof NoSuchFileException && path.toString().contains(",");
      String hint = comma ? "; separate files with semicolons, not commas" : "";
      findings.error(namedAt, "cannot read " + what + " " + path + ": " + reason(e) + hint);
    }
  }

  static String reason(IOException e) {
    if (e instanceof NoSuchFileException) {
      return "no such file";
    } else if (e instanceof AccessDeniedException) {
      return "permission denied";
    } else if (e instanceof FileSystemException failure && failure.getReason() != null) {
      return failure.getReason();
    }
    return String.valueOf(e.getMessage());
  }
}
