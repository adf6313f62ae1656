/**
 * Tells of outcomes: in the log, to the sender, and to the postmaster. Start at {@link
 * org.masqroute.internal.queue.reporting.Notices}.
 */
package org.masqroute.internal.queue.reporting;
