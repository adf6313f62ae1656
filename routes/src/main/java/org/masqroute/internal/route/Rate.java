package org.masqroute.internal.route;

import java.time.Duration;

/** At most {@code count} mails in any span of {@code per}. */
public record Rate(int count, Duration per) {}
