package org.masqroute.internal.james;

import java.io.FileNotFoundException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import javax.mail.MessagingException;
import org.apache.james.filesystem.api.FileSystem;
import org.masqroute.internal.mail.Text;

/** Finds the files that mailetcontainer.xml names. */
public final class JamesFiles {
  private JamesFiles() {}

  /**
   * Reads an absolute path, a James URL such as {@code file://conf/isp.route}, or a path relative
   * to James's conf folder. The file need not exist.
   */
  public static Path resolve(FileSystem files, String name) throws MessagingException {
    String text = name.strip();
    try {
      if (text.startsWith("file://") || text.startsWith("classpath:")) {
        return files.getFile(text).toPath().toAbsolutePath().normalize();
      }
      Path path = Path.of(text);
      Path whole = path.isAbsolute() ? path : files.getFile("file://conf/").toPath().resolve(path);
      return whole.toAbsolutePath().normalize();
    } catch (FileNotFoundException | InvalidPathException e) {
      throw new MessagingException("cannot find " + Text.quoted(text) + ": " + e.getMessage());
    }
  }
}
