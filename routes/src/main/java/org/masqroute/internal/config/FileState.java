package org.masqroute.internal.config;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;

/**
 * What a file or a folder of routes looks like at one moment. Two states differ after any edit,
 * rename, change of permissions or swap of a symbolic link.
 *
 * @param stamp identity and times
 * @param content a checksum; for a file too large to read at every look, the stamp
 * @param size -1 unless it is a regular file
 */
public record FileState(String stamp, String content, long size) {
  private static final int MAX_SUMMED = 1 << 20;
  private static final String TOKENS = "tokens";

  public static FileState of(Path path) {
    try {
      BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
      if (attributes.isDirectory()) {
        return new FileState(String.valueOf(attributes.fileKey()), routesIn(path).toString(), -1);
      } else if (!attributes.isRegularFile()) {
        return new FileState("", "special", -1);
      }
      String stamp =
          attributes.fileKey()
              + " "
              + nanos(attributes.lastModifiedTime())
              + " "
              + changeTime(path);
      if (attributes.size() > MAX_SUMMED) {
        return new FileState(stamp, stamp, attributes.size());
      }
      try (ChecksumInputStream in =
          new ChecksumInputStream(Files.newInputStream(path), MAX_SUMMED)) {
        in.transferTo(OutputStream.nullOutputStream());
        return new FileState(stamp, in.value(), attributes.size());
      }
    } catch (IOException e) {
      return new FileState("", ConfigFiles.reason(e), -1);
    }
  }

  /** The state of an OAuth token file, which a login changes and a renewal does not. */
  static FileState ofTokens(Path path) {
    try {
      return new FileState(TOKENS, Tokens.read(path).login(), -1);
    } catch (IOException e) {
      return new FileState(TOKENS, String.valueOf(e.getMessage()), -1);
    }
  }

  /** The present state of the file of which this is an earlier one. */
  public FileState now(Path path) {
    return stamp.equals(TOKENS) ? ofTokens(path) : of(path);
  }

  // Unlike the modification time, this one cannot be put back by cp -p or rsync.
  private static long changeTime(Path path) throws IOException {
    return path.getFileSystem().supportedFileAttributeViews().contains("unix")
        ? nanos((FileTime) Files.getAttribute(path, "unix:ctime"))
        : 0;
  }

  private static long nanos(FileTime time) {
    return time.to(TimeUnit.NANOSECONDS);
  }

  /** A folder's routes and tables by name, without hidden files, backups and package leftovers. */
  static List<Path> routesIn(Path folder) throws IOException {
    List<Path> found = new ArrayList<>();
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
      for (Path entry : entries) {
        String name = String.valueOf(entry.getFileName()).toLowerCase(Locale.ROOT);
        if ((name.endsWith(".route") || name.endsWith(".table"))
            && ".#~".indexOf(name.charAt(0)) < 0) {
          found.add(entry);
        }
      }
    } catch (DirectoryIteratorException e) {
      throw new IOException(e.getMessage(), e);
    }
    Collections.sort(found);
    return found;
  }
}
