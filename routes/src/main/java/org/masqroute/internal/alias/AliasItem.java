package org.masqroute.internal.alias;

import org.masqroute.internal.config.Location;

/**
 * One item to the right of an alias's colon, or in an included file, as it was written.
 *
 * @param text the address, command or path, without the sign that tells its kind
 */
record AliasItem(Kind kind, String text, Location location) {
  enum Kind {
    /** An address or a name, which may be an alias in turn. */
    ADDRESS,
    /** A name after a backslash, which is not looked up again. */
    UNEXPANDED,
    COMMAND,
    MAILDIR,
    DISCARD,
    INCLUDE
  }
}
