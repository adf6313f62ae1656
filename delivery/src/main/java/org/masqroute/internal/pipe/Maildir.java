package org.masqroute.internal.pipe;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Writes mail into Maildirs. A mail shows in {@code new} whole or not at all, and is on disk before
 * it counts as delivered. Folders that are made here are private to our user.
 */
final class Maildir {
  private static final int MAX_NAME = 150;

  private final boolean posix =
      FileSystems.getDefault().supportedFileAttributeViews().contains("posix");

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

  Verdict deliver(Path folder, OutgoingMail mail, Address recipient) {
    // RFC 5321 4.4: final delivery records the envelope, which is gone after it.
    HeaderBlock headers =
        mail.message()
            .headers()
            .without("Return-Path")
            .prepend("Delivered-To", recipient.toString())
            .prepend("Return-Path", "<" + mail.sender() + ">");
    boolean interrupted = Thread.interrupted();
    try {
      store(folder, mail.message().withHeaders(headers));
      return Verdict.delivered("stored in the Maildir " + folder.getFileName()).via("maildir");
    } catch (IOException | RuntimeException e) {
      String reason = "Maildir: cannot store the mail: " + Text.oneLine(e.toString());
      return Verdict.deferred(Trouble.NONE, "4.2.0", reason).via("maildir");
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void store(Path folder, Message message) throws IOException {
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
      shareIfMeant(draft, folder.resolve("new"));
      Files.move(draft, folder.resolve("new").resolve(name), StandardCopyOption.ATOMIC_MOVE);
      sync(folder.resolve("new"));

    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** A Maildir that its group may write to belongs to somebody else, who must be able to read. */
  private void shareIfMeant(Path draft, Path destination) throws IOException {
    if (posix
        && Files.getPosixFilePermissions(destination).contains(PosixFilePermission.GROUP_WRITE)) {
      Files.getFileAttributeView(draft, PosixFileAttributeView.class, LinkOption.NOFOLLOW_LINKS)
          .setPermissions(PosixFilePermissions.fromString("rw-rw----"));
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
