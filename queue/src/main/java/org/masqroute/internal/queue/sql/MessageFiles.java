package org.masqroute.internal.queue.sql;

import java.io.BufferedInputStream;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.SqliteFolder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Large messages as files beside the SQLite database. While a file's row is being written or
 * deleted, its name ends in {@code .pending}. So a file without a row is a leftover of a crash if
 * it has such a name, and a sign of a damaged database if it has not.
 */
final class MessageFiles implements LargeMessages {
  private static final Logger LOG = LoggerFactory.getLogger(MessageFiles.class);
  private static final String PENDING = ".pending";
  private static final int BUFFER = 64 * 1024;

  private final SqliteFolder folder;

  MessageFiles(SqliteFolder folder) {
    this.folder = folder;
  }

  @Override
  public void write(long id, InputStream content, @Nullable Path file) throws IOException {
    Path pending = pending(id);
    try (OutputStream out =
        link(pending, file)
            ? OutputStream.nullOutputStream()
            : new FileOutputStream(pending.toFile())) {
      byte[] buffer = new byte[BUFFER];
      for (int count = content.read(buffer); count >= 0; count = content.read(buffer)) {
        out.write(buffer, 0, count);
      }
    }
    SqliteFolder.sync(pending);
    SqliteFolder.sync(folder.messages());
  }

  private static boolean link(Path link, @Nullable Path existing) {
    try {
      if (existing != null) {
        Files.createLink(link, existing);
      }
      return existing != null;
    } catch (IOException | UnsupportedOperationException e) {
      LOG.debug("Copying, since the file system makes no link", e);
      return false;
    }
  }

  @Override
  public void attach(Sql sql, long id, long size) {
    sql.afterCommit(() -> rename(pending(id), settled(id)));
  }

  @Override
  public void delete(Sql sql, long id) {
    rename(settled(id), pending(id));
    sql.afterCommit(() -> discard(id));
  }

  @Override
  public void discard(long id) {
    if (!pending(id).toFile().delete()) {
      LOG.debug("{} is not deleted", pending(id));
    }
  }

  @Override
  public InputStream open(long id, long size) throws IOException {
    // The name may change between two tries.
    for (Path file : List.of(settled(id), pending(id), settled(id))) {
      try {
        return new BufferedInputStream(new FileInputStream(file.toFile()));
      } catch (FileNotFoundException e) {
        if (!Files.notExists(file) && !Files.isReadable(file)) {
          throw e;
        }
      }
    }
    if (Files.notExists(settled(id)) && Files.notExists(pending(id))) {
      throw new Missing("its file is missing");
    }
    throw new IOException("cannot open " + settled(id));
  }

  /** One node uses these files, and it calls this before it takes mail. */
  @Override
  public void clearUpAfter(Sql sql, long node) throws SQLException, IOException {
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder.messages())) {
      for (Path file : files) {
        String name = file.getFileName().toString();
        if (!name.matches("[0-9]{1,18}(\\" + PENDING + ")?")) {
          continue;
        }
        long id = Long.parseLong(name.replace(PENDING, ""));
        if (sql.exists("SELECT 1 FROM masqroute_message WHERE id = ?", id)) {
          rename(file, settled(id));
        } else if (name.endsWith(PENDING)) {
          discard(id);
        } else {
          setAside(id, null);
        }
      }
    }
  }

  /** Puts a message that belongs to no mail where the operator finds it. */
  void setAside(long id, byte @Nullable [] content) throws IOException {
    Path kept = Files.createDirectories(folder.damaged()).resolve(id + ".eml");
    if (content != null) {
      Files.write(kept, content);
      SqliteFolder.sync(kept);
    } else {
      rename(pending(id), kept);
      rename(settled(id), kept);
    }
    SqliteFolder.sync(folder.damaged());
    LOG.error("A message whose envelope is lost has been set aside as {}", kept);
  }

  private static void rename(Path from, Path to) {
    if (!from.equals(to) && !from.toFile().renameTo(to.toFile())) {
      LOG.debug("{} is not renamed", from);
    }
  }

  private Path settled(long id) {
    return folder.messages().resolve(Long.toString(id));
  }

  private Path pending(long id) {
    return folder.messages().resolve(id + PENDING);
  }
}
