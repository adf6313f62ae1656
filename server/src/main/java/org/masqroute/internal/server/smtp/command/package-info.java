/**
 * The SMTP commands, as handlers in James's handler chain, so that hooks from smtpserver.xml run
 * with them. Start at {@link org.masqroute.internal.server.smtp.command.SmtpHandlers}.
 */
package org.masqroute.internal.server.smtp.command;
