package org.masqroute.internal.config;

/**
 * Where something stands in the configuration.
 *
 * @param file the path as the operator gave it
 * @param line from 1; 0 for the file as a whole
 */
public record Place(String file, int line) {
  @Override
  public String toString() {
    return line == 0 ? file : file + ":" + line;
  }
}
