package org.masqroute.internal.server.spool;

import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.LoggerFactory;
import org.sqlite.JDBC;

/**
 * Tells SQLite's driver where its native library is. Left alone, the driver writes it to the
 * temporary folder at each start, which fails if that is full or mounted {@code noexec}.
 */
public final class SqliteLibrary {
  private SqliteLibrary() {}

  /**
   * Points to the copy that the build has unpacked beside the driver's jar.
   *
   * @param fallback where the driver unpacks it if there is no such copy for this machine
   */
  public static void locate(Path fallback) {
    if (System.getProperty("org.sqlite.tmpdir") == null) {
      System.setProperty("org.sqlite.tmpdir", fallback.toString());
    }
    try {
      Path jar = Path.of(JDBC.class.getProtectionDomain().getCodeSource().getLocation().toURI());
      // Asking the driver for the folder's name would start programs, and delay the start.
      String machine = System.getProperty("os.arch").replace("amd64", "x86_64");
      Path folder =
          jar.resolveSibling("sqlite").resolve(System.getProperty("os.name")).resolve(machine);
      if (Files.isDirectory(folder) && System.getProperty("org.sqlite.lib.path") == null) {
        System.setProperty("org.sqlite.lib.path", folder.toString());
      }
    } catch (URISyntaxException e) {
      LoggerFactory.getLogger(SqliteLibrary.class).debug("The driver will unpack its library", e);
    }
  }
}
