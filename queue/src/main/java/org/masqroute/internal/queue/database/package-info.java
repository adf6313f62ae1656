/**
 * SQLite and PostgreSQL behind one interface: connections, transactions, our tables, free space,
 * and the rebuilding of a damaged SQLite file. Start at {@link
 * org.masqroute.internal.queue.database.Database}.
 */
package org.masqroute.internal.queue.database;
