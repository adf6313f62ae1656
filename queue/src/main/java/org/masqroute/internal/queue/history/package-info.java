/**
 * What became of each mail, kept in the SQL store for a while after it has left. Start at {@link
 * org.masqroute.internal.queue.history.History}.
 */
package org.masqroute.internal.queue.history;
