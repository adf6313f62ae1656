package org.masqroute.internal.pipe;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Message;

/**
 * One Maildir for each local part, all directly under one folder and private to our user. A mail
 * shows in {@code new} whole or not at all, and is on disk when {@link #store} returns.
 */
final class Maildir {
  private static final int MAX_NAME = 150;

  private final Path root;
  private final boolean posix;

  Maildir(Path root) {
    this.root = root.toAbsolutePath();
    this.posix = root.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  /**
   * The local part in lower case, with a %XX for each byte that a path or a shell could misread.
   */
  static String folderName(Address recipient) {
    byte[] local = recipient.plainLocal().toLowerCase(Locale.ROOT).getBytes(UTF_8);
    StringBuilder name = new StringBuilder();
    for (byte b : local) {
      boolean plain = b > 0 && (Character.isLetterOrDigit(b) || b == '_');
      if (plain || (!name.isEmpty() && ".+-".indexOf(b) >= 0)) {
        name.append((char) b);
      } else {
        name.append('%').append(HexFormat.of().withUpperCase().toHexDigits(b));
      }
    }
    if (name.length() > MAX_NAME) {
      return name.substring(0, MAX_NAME) + "=" + UUID.nameUUIDFromBytes(local);
    }
    return name.isEmpty() ? "%" : name.toString();
  }

  /** Returns the recipient's folder. */
  Path store(Address recipient, Message message) throws IOException {
    Path folder = root.resolve(folderName(recipient));
    create(folder);
    String name =
        Instant.now().getEpochSecond()
            + ".R"
            + UUID.randomUUID().toString().replace("-", "")
            + ".masqroute";
    Path draft = Files.createFile(folder.resolve("tmp").resolve(name), permissions("rw-------"));
    try {
      try (FileOutputStream out = new FileOutputStream(draft.toFile())) {
        LocalForm.write(message, false, out);
        out.getFD().sync();
      }
      Files.move(draft, folder.resolve("new").resolve(name), StandardCopyOption.ATOMIC_MOVE);
      sync(folder.resolve("new"));
      return folder;
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  // One at a time: a second thread must not trust a folder that the first has yet to sync.
  private synchronized void create(Path folder) throws IOException {
    for (String part : List.of("tmp", "new", "cur")) {
      createSynced(folder.resolve(part));
    }
  }

  private void createSynced(Path folder) throws IOException {
    Path parent = folder.getParent();
    if (parent != null && !Files.isDirectory(folder)) {
      createSynced(parent);
      Files.createDirectories(folder, permissions("rwx------"));
      sync(parent);
    }
  }

  private void sync(Path folder) throws IOException {
    if (posix) {
      try (FileChannel channel = FileChannel.open(folder)) {
        channel.force(true);
      }
    }
  }

  private FileAttribute<?>[] permissions(String mode) {
    return posix
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(mode))
        }
        : new FileAttribute<?>[0];
  }
}
