package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Optional;
import java.util.Set;

/**
 * The folder in which a server keeps its mail, and through which other commands find that server.
 * Only its owner may read it, and one server at a time holds it. Loads no class of James.
 */
public final class DataFolder {
  /** The version of the stored format that this release reads and writes. */
  public static final int FORMAT = 2;

  private static final String ADMIN_URL = "admin.url";
  private static final String ADMIN_TOKEN = "admin.token";
  private static final String SMTP_ADDRESS = "smtp.address";

  private final Path path;

  /** Names a folder without touching it. */
  public DataFolder(Path path) {
    this.path = path.toAbsolutePath().normalize();
  }

  /** {@code masqroute} under the user's XDG state folder. */
  public static Path defaultPath() {
    String state = System.getenv("XDG_STATE_HOME");
    if (state != null && state.startsWith("/")) {
      return Path.of(state, "masqroute");
    }
    String home = System.getenv("HOME");
    boolean usable = home != null && home.startsWith("/");
    return Path.of(usable ? home : System.getProperty("user.home"), ".local/state/masqroute");
  }

  public Path path() {
    return path;
  }

  /** {@code http://host:port} of the server that runs here, or that was killed here. */
  public Optional<String> adminUrl() throws IOException {
    return read(ADMIN_URL);
  }

  /** What admin calls send as {@code Authorization: Bearer}. */
  public Optional<String> adminToken() throws IOException {
    return read(ADMIN_TOKEN);
  }

  /** {@code host:port} at which the server takes mail; an IPv6 host stands in brackets. */
  public Optional<String> smtpAddress() throws IOException {
    return read(SMTP_ADDRESS);
  }

  /** The root of the Maildirs. */
  public Path mail() {
    return path.resolve("mail");
  }

  /**
   * Creates the folder if need be and takes it for this process, until the result is closed.
   *
   * @throws StartFailure if another server has it, or a newer release wrote it
   */
  Closeable lock() throws IOException, StartFailure {
    Files.createDirectories(path);
    FileChannel lock = FileChannel.open(path.resolve("lock"), CREATE, WRITE);
    try {
      if (!tryLock(lock)) {
        throw StartFailure.busy("another masqroute serve is using the data folder " + path);
      }
      if (path.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rwx------"));
      }
      checkFormat();
      deleteAddresses();
      if (adminToken().isEmpty()) {
        byte[] random = new byte[32];
        new SecureRandom().nextBytes(random);
        write(ADMIN_TOKEN, HexFormat.of().formatHex(random));
      }
    } catch (IOException | StartFailure e) {
      lock.close();
      throw e;
    }
    return () -> {
      try (lock) {
        deleteAddresses();
      }
    };
  }

  /** Whether an earlier release would still open this folder. */
  boolean hasOldFormat() throws IOException {
    return !read("format").equals(Optional.of(Integer.toString(FORMAT)));
  }

  /** Keeps earlier releases out, which would not see the mail in a SQL store. */
  void raiseFormat() throws IOException {
    if (hasOldFormat()) {
      write("format", Integer.toString(FORMAT));
    }
  }

  /** Tells other commands where the server listens. */
  void writeAddresses(String smtpAddress, String adminUrl) throws IOException {
    write(SMTP_ADDRESS, smtpAddress);
    write(ADMIN_URL, adminUrl);
  }

  private void deleteAddresses() throws IOException {
    Files.deleteIfExists(path.resolve(ADMIN_URL));
    Files.deleteIfExists(path.resolve(SMTP_ADDRESS));
  }

  private static boolean tryLock(FileChannel lock) throws IOException {
    try {
      return lock.tryLock() != null;
    } catch (OverlappingFileLockException heldByThisProcess) {
      return false;
    }
  }

  private void checkFormat() throws IOException, StartFailure {
    Optional<String> found = read("format");
    if (found.isEmpty()) {
      write("format", Integer.toString(FORMAT));
    } else if (!found.get().matches("[1-9][0-9]{0,8}")) {
      throw StartFailure.configuration(path.resolve("format") + " does not hold a format version");
    } else if (Integer.parseInt(found.get()) > FORMAT) {
      throw StartFailure.configuration(
          "the data folder %s is in format %s, from a newer masqroute; this one reads format %d"
              .formatted(path, found.get(), FORMAT));
    }
  }

  private Optional<String> read(String name) throws IOException {
    try {
      String text = new String(Files.readAllBytes(path.resolve(name)), UTF_8).strip();
      return text.isEmpty() ? Optional.empty() : Optional.of(text);
    } catch (NoSuchFileException absent) {
      return Optional.empty();
    }
  }

  /** Readers see the whole line or no file, even after a power loss. */
  private void write(String name, String line) throws IOException {
    Path draft = path.resolve(name + ".new");
    try (FileChannel file = FileChannel.open(draft, Set.of(CREATE, WRITE, TRUNCATE_EXISTING))) {
      if (path.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Files.setPosixFilePermissions(draft, PosixFilePermissions.fromString("rw-------"));
      }
      ByteBuffer bytes = ByteBuffer.wrap((line + "\n").getBytes(UTF_8));
      while (bytes.hasRemaining()) {
        file.write(bytes);
      }
      file.force(true);
    }
    Files.move(draft, path.resolve(name), StandardCopyOption.ATOMIC_MOVE);
    try (FileChannel folder = FileChannel.open(path, READ)) {
      folder.force(true);
    }
  }
}
