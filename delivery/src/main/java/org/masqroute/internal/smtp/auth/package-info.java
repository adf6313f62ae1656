/**
 * Logs in to a server, by SMTP AUTH or by POP before SMTP. Start at {@link
 * org.masqroute.internal.smtp.auth.Login}.
 */
package org.masqroute.internal.smtp.auth;
