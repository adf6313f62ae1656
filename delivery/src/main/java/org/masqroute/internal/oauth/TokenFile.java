package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileOwnerAttributeView;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Tokens;

/**
 * A token file, with the lock that lets threads and processes take turns at it. It is replaced in
 * one step, so reading needs no lock. A process has one instance for each file.
 */
final class TokenFile {
  /** Longer than the holder of the lock waits for a token service. */
  private static final Duration LOCK_WAIT = Duration.ofSeconds(45);

  private static final int SPARE_BYTES = 16 * 1024;
  private static final Map<Path, TokenFile> INSTANCES = new ConcurrentHashMap<>();

  private final Path path;
  private final Path folder;
  // Closing any channel to the lock file frees the process's lock, so only one thread may open it.
  private final ReentrantLock threads = new ReentrantLock(true);

  /** Tokens that could not be written, kept here so that they outlive a reload of the routes. */
  volatile @Nullable Tokens unsaved;

  private TokenFile(Path path) {
    this.path = path;
    this.folder = requireNonNull(path.getParent());
  }

  static TokenFile at(Path named) throws OAuthFailure {
    try {
      return INSTANCES.computeIfAbsent(resolve(named), TokenFile::new);
    } catch (IOException e) {
      throw OAuthFailure.lasting("cannot use the token file " + OAuthFailure.cause(e));
    }
  }

  /** Follows links, so that replacing the file leaves them in place. */
  private static Path resolve(Path named) throws IOException {
    Path parent = named.getParent();
    if (!Files.exists(named)) {
      return parent == null ? named : resolve(parent).resolve(named.getFileName());
    }
    UserPrincipal linker = Files.getOwner(named, NOFOLLOW_LINKS);
    // Else the server's user could have root's login overwrite any file.
    if (!isRoot(linker) && !linker.equals(Files.getOwner(named))) {
      throw new IOException(named + ": it is a link to a file of another user");
    }
    return parent == null || Files.isSymbolicLink(named)
        ? named.toRealPath()
        : resolve(parent).resolve(named.getFileName()).normalize();
  }

  Path path() {
    return path;
  }

  Tokens read() throws IOException {
    return Tokens.read(path);
  }

  /**
   * Waits until no other thread or process has the lock.
   *
   * @param required if false, a folder in which no lock file can be made is no failure
   */
  Closeable lock(boolean required) throws IOException {
    long deadline = System.nanoTime() + LOCK_WAIT.toNanos();
    try {
      if (!threads.tryLock(LOCK_WAIT.toNanos(), TimeUnit.NANOSECONDS)) {
        throw busy();
      }
      try {
        FileChannel channel = lockAgainstProcesses(required, deadline);
        return () -> {
          try (channel) {
            // Closing the channel frees its lock.
          } finally {
            threads.unlock();
          }
        };
      } catch (IOException | InterruptedException | RuntimeException e) {
        threads.unlock();
        throw e;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw busy();
    }
  }

  private @Nullable FileChannel lockAgainstProcesses(boolean required, long deadline)
      throws IOException, InterruptedException {
    FileChannel channel;
    try {
      channel = FileChannel.open(lockFile(), WRITE, NOFOLLOW_LINKS);
    } catch (IOException e) {
      if (required) {
        throw unwritable(e);
      }
      return null;
    }
    try {
      while (!tryLock(channel)) {
        if (System.nanoTime() - deadline > 0) {
          throw busy();
        }
        Thread.sleep(20);
      }
      return channel;
    } catch (IOException | InterruptedException e) {
      channel.close();
      throw e;
    }
  }

  private static boolean tryLock(FileChannel channel) throws IOException {
    try {
      return channel.tryLock() != null;
    } catch (OverlappingFileLockException heldUnderAnotherClassLoader) {
      return false;
    }
  }

  private Path lockFile() throws IOException {
    makeFolder(folder);
    Path lock = folder.resolve(path.getFileName() + ".lock");
    try {
      handOver(Files.createFile(lock, permissions("rw-------")), owner());
    } catch (FileAlreadyExistsException e) {
      // It is never deleted: two processes could then each lock a file of their own.
    }
    return lock;
  }

  private static void makeFolder(Path folder) throws IOException {
    Path parent = folder.getParent();
    if (parent != null && !Files.exists(folder)) {
      makeFolder(parent);
      handOver(Files.createDirectories(folder, permissions("rwx------")), Files.getOwner(parent));
    }
  }

  /** Fails unless new tokens could be written now. */
  void checkWritable() throws OAuthFailure {
    try {
      Files.delete(writeBeside(new byte[SPARE_BYTES]));
    } catch (IOException e) {
      throw unwritable(e);
    }
  }

  /** Replaces the file. The new content is on the disk when this returns. */
  void write(Tokens tokens) throws OAuthFailure {
    try {
      Path fresh = writeBeside(tokens.reveal().getBytes(UTF_8));
      try {
        Files.move(fresh, path, ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(fresh);
      }
      try (FileChannel entries = FileChannel.open(folder, READ)) {
        entries.force(true);
      }
    } catch (IOException e) {
      throw unwritable(e);
    }
  }

  private Path writeBeside(byte[] content) throws IOException {
    Path fresh =
        Files.createTempFile(folder, "." + path.getFileName(), ".new", permissions("rw-------"));
    try (FileChannel channel = FileChannel.open(fresh, WRITE, NOFOLLOW_LINKS)) {
      handOver(fresh, owner());
      Channels.newOutputStream(channel).write(content);
      channel.force(true);
      return fresh;
    } catch (IOException e) {
      Files.deleteIfExists(fresh);
      throw e;
    }
  }

  /** Who needs the file: its owner so far, or else the owner of its folder. */
  private UserPrincipal owner() throws IOException {
    return Files.exists(path) && !isRoot(Files.getOwner(path))
        ? Files.getOwner(path)
        : Files.getOwner(folder);
  }

  /** What root makes for a server's user must not lock that user out. */
  private static void handOver(Path made, UserPrincipal owner) throws IOException {
    if (!isRoot(owner) && isRoot(Files.getOwner(made, NOFOLLOW_LINKS))) {
      Files.getFileAttributeView(made, FileOwnerAttributeView.class, NOFOLLOW_LINKS)
          .setOwner(owner);
    }
  }

  private static boolean isRoot(UserPrincipal user) {
    return user.getName().equals("root");
  }

  private static FileAttribute<?> permissions(String letters) {
    return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(letters));
  }

  private OAuthFailure busy() {
    return OAuthFailure.temporary("the token file " + path + " stays locked by another renewal");
  }

  private OAuthFailure unwritable(IOException e) {
    return OAuthFailure.lasting(
        "cannot write the token file "
            + path
            + " ("
            + OAuthFailure.cause(e)
            + "); oauth_token_file must be in a folder that this user can write to");
  }
}
