/**
 * The traditional {@code sendmail} interface, by which local programs hand in mail. Start at {@code
 * SendmailCommand}.
 */
package org.masqroute.internal.cli.sendmail;
