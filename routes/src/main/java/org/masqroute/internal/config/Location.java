package org.masqroute.internal.config;

import java.io.File;

/**
 * A file of the configuration, and a line in it.
 *
 * @param file the path as the operator gave it
 * @param line from 1; 0 for the file as a whole
 */
public record Location(String file, int line) {
  /** Without the folder. */
  public String brief() {
    return new Location(new File(file).getName(), line).toString();
  }

  @Override
  public String toString() {
    return line == 0 ? file : file + ":" + line;
  }
}
