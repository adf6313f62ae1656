package org.masqroute.internal.queue.operator;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.jobs.Instruction;

/**
 * An action on a selection.
 *
 * @param via for a retry, the route that must take the mail
 * @param arrivedBy later mail is left alone, such as the bounces that the action itself causes
 * @param dryRun whether only to count
 */
public record ActionRequest(
    Instruction.Action action,
    Selection selection,
    @Nullable String via,
    long arrivedBy,
    boolean dryRun) {}
