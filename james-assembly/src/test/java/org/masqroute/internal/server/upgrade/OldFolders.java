package org.masqroute.internal.server.upgrade;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.List;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** Data folders as release 1.0.0 left them. The archives under {@code stored} never change. */
public final class OldFolders {
  /** After kill -9: a mail in the spool, a held one, two deferred ones, and a Maildir. */
  public static final String SMALL = "format-1";

  /**
   * After kill -9: {@link #WAITING} are held for the link {@code office}, in four journal files
   * among 300 mails that have left. The last five are newer than the index.
   */
  public static final String BUSY = "format-1-busy";

  /**
   * After a clean stop: a deferred mail each in the queues {@code soon.out}, {@code late.out} and
   * {@code taken.out} of stock RemoteDelivery, and one of a RouteDelivery whose {@code outgoing} is
   * {@code routed}. The one in {@code late.out} is delayed by a hundred years, the others by 40 s.
   */
  public static final String MAILETS = "format-1-mailets";

  /** The folder of a shared broker, on which m1 and m10 of {@link #WAITING} are held. */
  public static final String BROKER = "format-1-broker";

  public static final List<String> WAITING =
      IntStream.range(0, 105).mapToObj(i -> "m" + i + "@office.example").toList();

  private OldFolders() {}

  public static void unpack(String archive, Path into) throws IOException {
    try (ZipInputStream zip =
        new ZipInputStream(OldFolders.class.getResourceAsStream("/stored/" + archive + ".zip"))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path file = into.resolve(entry.getName());
        Files.createDirectories(file.getParent());
        Files.copy(zip, file, StandardCopyOption.REPLACE_EXISTING);
      }
    }
  }

  /** Whether its message is a file in {@code bodies}. */
  public static boolean isLarge(String recipient) {
    return recipient.matches("m[1-9]?0@.*");
  }

  /** The end of the message that was submitted for one of {@link #WAITING}. */
  public static String message(String recipient) {
    String name = recipient.substring(0, recipient.indexOf('@'));
    String line = name + ".".repeat(78 - name.length()) + "\r\n";
    return "Subject: " + name + "\r\n\r\n" + line.repeat(isLarge(recipient) ? 2000 : 100);
  }

  /** Overwrites the block of the journal in which a text stands for the last time. */
  public static void zeroBlockWithLast(String text, Path data) throws IOException {
    change(
        text,
        data,
        (bytes, at) -> Arrays.fill(bytes, at / 4096 * 4096, at / 4096 * 4096 + 4096, (byte) 0));
  }

  static void change(String text, Path data, ObjIntConsumer<byte[]> change) throws IOException {
    for (int number = 4; number > 0; number--) {
      Path file = data.resolve("broker/db-" + number + ".log");
      byte[] bytes = Files.readAllBytes(file);
      int at = new String(bytes, ISO_8859_1).lastIndexOf(text);
      if (at >= 0) {
        change.accept(bytes, at);
        Files.write(file, bytes);
        return;
      }
    }
    throw new AssertionError("the journal does not hold " + text);
  }
}
