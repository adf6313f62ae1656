/**
 * Takes mail from SMTP clients and puts it into the spool. Start at {@link
 * org.masqroute.internal.server.smtp.SmtpListeners}.
 */
package org.masqroute.internal.server.smtp;
