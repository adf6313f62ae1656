/**
 * Decides where a mail goes next, and when it is retried, warned about or given up. Nothing here
 * sends or stores. Start at {@link org.masqroute.internal.queue.deciding.Planner}.
 */
package org.masqroute.internal.queue.deciding;
