package org.masqroute.internal.queue.reporting;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;

/**
 * The recipients that a mail's sender must be told about, once each has tried all of its routes.
 *
 * @param refused failed by a route
 * @param expired still deferred when time or retries ran out; their verdict now says failed
 * @param delayed still waiting, and a warning is due
 * @param retryUntil when the delayed will be given up, if that is known
 */
public record Failures(
    List<RecipientState> refused,
    List<RecipientState> expired,
    List<RecipientState> delayed,
    @Nullable Instant retryUntil) {}
