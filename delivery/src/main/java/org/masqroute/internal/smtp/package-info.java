/**
 * The SMTP client. Start at {@link org.masqroute.internal.smtp.SmtpTransport}, which puts each mail
 * into a ConnectionPool. A Connection takes mail from there and sends it in one Transaction or
 * several.
 */
package org.masqroute.internal.smtp;
