package org.masqroute.internal.config.pattern;

import org.masqroute.internal.config.Location;

/**
 * The entry of a list or map that matched an address, and the line on which it stands.
 *
 * @param replacement what follows the colon in a map; empty in other lists
 */
public record MatchedEntry(String pattern, String replacement, Location location) {}
