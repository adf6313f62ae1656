package org.masqroute.internal.config.pattern;

import org.masqroute.internal.config.Place;

/**
 * The first entry of a list that matches.
 *
 * @param replacement what follows the colon in a map; empty in other lists
 */
public record Hit(String pattern, String replacement, Place place) {}
