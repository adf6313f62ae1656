/**
 * Where {@code serve} puts a mail that it has accepted, for James's spooler to take. Start at
 * {@link org.masqroute.internal.server.spool.ServerQueues}.
 */
package org.masqroute.internal.server.spool;
