/**
 * One SMTP client: its connection, the state of its dialogue, and the settings that apply to it.
 * Start at {@link org.masqroute.internal.server.smtp.session.ClientConnection}.
 */
package org.masqroute.internal.server.smtp.session;
