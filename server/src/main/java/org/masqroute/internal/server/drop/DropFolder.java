package org.masqroute.internal.server.drop;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The folder {@code drop} of a data or spool folder, as {@code sendmail} uses it. Its mode is 3733:
 * anybody can add a file, only the server can list them, nobody can remove or rename another's, and
 * each gets the server's group, which alone may read it. This class loads nothing of James.
 */
public final class DropFolder {
  static final int MODE = 03733;
  static final String WHOLE = ".mail";
  static final String UNFINISHED = ".tmp";

  private final Path path;

  /** Writes a message, with as many bytes as its {@link DropHeader} says. */
  @FunctionalInterface
  public interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  public DropFolder(Path parent) {
    this.path = parent.resolve("drop");
  }

  public Path path() {
    return path;
  }

  /** Whether a server has been set up to empty it. */
  public boolean exists() {
    return Files.isDirectory(path);
  }

  /** The mails that wait here; 0 for a user who may not list them. */
  public long countMails() {
    String[] names = path.toFile().list();
    return names == null ? 0 : Stream.of(names).filter(name -> name.endsWith(WHOLE)).count();
  }

  /** Returns once the mail is on disk. After an exception, nothing of it is left. */
  public void add(DropHeader header, Content message) throws IOException {
    byte[] random = new byte[16];
    new SecureRandom().nextBytes(random);
    String name =
        Long.toString(System.currentTimeMillis()) + "-" + HexFormat.of().formatHex(random);
    Path draft = path.resolve(name + UNFINISHED);
    Set<PosixFilePermission> mode = PosixFilePermissions.fromString("rw-r-----");
    try (FileChannel file =
        FileChannel.open(
            draft, Set.of(CREATE_NEW, WRITE), PosixFilePermissions.asFileAttribute(mode))) {
      // The user's umask may have taken the group's right away.
      Files.getFileAttributeView(draft, PosixFileAttributeView.class, NOFOLLOW_LINKS)
          .setPermissions(mode);
      OutputStream out = new BufferedOutputStream(Channels.newOutputStream(file), 64 * 1024);
      out.write(header.toBytes(name));
      message.writeTo(out);
      out.flush();
      file.force(true);
      Files.move(draft, path.resolve(name + WHOLE), ATOMIC_MOVE);
      // Users cannot open the folder to sync it. Journaling file systems store the new name with
      // the file, and should it be lost even so, the server takes a whole draft as well.
      file.force(true);
    } finally {
      Files.deleteIfExists(draft);
    }
  }
}
