/**
 * The folder in which {@code sendmail} leaves mail while the server is down, and the server's
 * emptying of it. Start at {@link org.masqroute.internal.server.drop.DropFolder}.
 */
package org.masqroute.internal.server.drop;
