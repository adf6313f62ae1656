/**
 * The bytes to and from a server, over TCP or a wrapper program, with time limits. Start at {@link
 * org.masqroute.internal.smtp.socket.TimedSocket}.
 */
package org.masqroute.internal.smtp.socket;
