package org.masqroute.internal.config.pattern;

/** What the items of a list are, and so which part of an address they are compared with. */
public enum ListKind {
  /** Address patterns, or {@code ~} and a regular expression. */
  ADDRESSES,
  /** Domain patterns, or {@code ~} and a regular expression. */
  DOMAINS,
  /** Local parts, taken literally. */
  LOCAL_PARTS,
  /** Patterns for a whole SMTP login, in any case, or {@code ~} and a regular expression. */
  LOGINS,
  /** {@code pattern: replacement}, where the pattern is for the local part. */
  MAP;

  boolean takesRegex() {
    return this == ADDRESSES || this == DOMAINS || this == LOGINS;
  }
}
