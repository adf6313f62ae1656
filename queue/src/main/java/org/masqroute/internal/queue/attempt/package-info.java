/**
 * Sends a mail along the route that was chosen for it. Start at {@link
 * org.masqroute.internal.queue.attempt.Attempts}.
 */
package org.masqroute.internal.queue.attempt;
