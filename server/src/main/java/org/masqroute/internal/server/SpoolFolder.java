package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.jspecify.annotations.Nullable;

/**
 * The folder through which every local user finds the system's server and its drop folder. A data
 * folder has the same files, for its owner alone. This class loads nothing of James.
 */
public final class SpoolFolder {
  public static final String SYSTEM = "/var/spool/masqroute";
  public static final String SYSTEM_DATA = "/var/lib/masqroute";

  private static final String SMTP_ADDRESS = "smtp.address";
  private static final String PID = "server.pid";
  private static final String DATA_PATH = "data.path";

  private final Path path;

  /** Names a folder without touching it. */
  public SpoolFolder(Path path) {
    this.path = path.toAbsolutePath();
  }

  /** The system's, which {@code MASQROUTE_SPOOL} may move. */
  public static SpoolFolder system() {
    String moved = System.getenv("MASQROUTE_SPOOL");
    return new SpoolFolder(Path.of(moved == null || moved.isBlank() ? SYSTEM : moved));
  }

  public Path path() {
    return path;
  }

  /** {@code host:port} at which the server takes mail, or took it until it was killed. */
  public @Nullable String smtpAddress() throws IOException {
    return read(SMTP_ADDRESS);
  }

  /** The data folder of the server that uses this folder, or last used it. */
  public @Nullable Path dataPath() throws IOException {
    String text = read(DATA_PATH);
    return text == null ? null : Path.of(text);
  }

  /** Whether a killed server has left its address behind. The port may be another's by now. */
  public boolean isAbandoned() throws IOException {
    String pid = read(PID);
    if (pid == null) {
      return false;
    }
    // ProcessHandle works everywhere, but takes longer to load than a mail takes to hand in.
    return new File("/proc/self").exists()
        ? !new File("/proc/" + pid).exists()
        : ProcessHandle.of(Long.parseLong(pid)).isEmpty();
  }

  void writePid() throws IOException {
    write(PID, Long.toString(ProcessHandle.current().pid()));
  }

  void writeAddresses(String smtpAddress, Path data) throws IOException {
    write(DATA_PATH, data.toString());
    write(SMTP_ADDRESS, smtpAddress);
  }

  void deleteAddresses() throws IOException {
    Files.deleteIfExists(path.resolve(SMTP_ADDRESS));
    Files.deleteIfExists(path.resolve(PID));
  }

  private @Nullable String read(String name) throws IOException {
    try {
      String text = new String(Files.readAllBytes(path.resolve(name)), UTF_8).strip();
      return text.isEmpty() ? null : text;
    } catch (NoSuchFileException absent) {
      return null;
    }
  }

  private void write(String name, String line) throws IOException {
    Path draft = Files.writeString(path.resolve(name + ".new"), line + "\n");
    Files.setPosixFilePermissions(draft, PosixFilePermissions.fromString("rw-r--r--"));
    Files.move(draft, path.resolve(name), ATOMIC_MOVE);
  }
}
