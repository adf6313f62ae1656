package org.masqroute.internal.queue.database;

/** Lets the database pass over most of the rows that a glob does not match. */
public final class LikePatterns {
  private LikePatterns() {}

  /**
   * A pattern for {@code LIKE} that matches all that the glob matches, and may match more. It keeps
   * only characters that JSON does not escape and whose case both databases know.
   */
  public static String around(String glob) {
    // An i may be all that is left of a dotted capital once it has been put in lower case.
    return glob.replace("i\u0307", "*")
        .replaceFirst("(?s)[\\[\\\\].*", "*")
        .replaceAll("[^A-Za-z0-9@._+=-]+", "%");
  }
}
