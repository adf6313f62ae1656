/**
 * James's own mail queues, the spool among them, kept in a SQL store. Start at {@link
 * org.masqroute.internal.queue.spool.Spool}.
 */
package org.masqroute.internal.queue.spool;
