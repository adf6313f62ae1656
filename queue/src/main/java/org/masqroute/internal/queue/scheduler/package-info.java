/**
 * Decides when each job of a SQL store starts, within limits and pauses that hold across nodes, and
 * runs it. Start at {@link org.masqroute.internal.queue.scheduler.ScheduledStore}, then read its
 * Scheduler.
 */
package org.masqroute.internal.queue.scheduler;
