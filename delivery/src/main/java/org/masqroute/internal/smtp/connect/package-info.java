/**
 * Finds the hosts of a destination and opens a session that is ready for mail. Start at {@link
 * org.masqroute.internal.smtp.connect.Connector}.
 */
package org.masqroute.internal.smtp.connect;
