package org.masqroute.internal.route;

import org.masqroute.internal.config.Place;

/** One step of a decision, for a person to read: the line that took it, and what it found. */
public record Reason(Place place, String text) {}
