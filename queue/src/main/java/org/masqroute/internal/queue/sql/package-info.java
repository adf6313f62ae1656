/**
 * What all users of a database share: the messages, and the leases of the nodes. Start at {@link
 * org.masqroute.internal.queue.sql.SqlStore}.
 */
package org.masqroute.internal.queue.sql;
