/**
 * The commands that bring an account into use: {@code setup} writes its route, and {@code login}
 * gets its first OAuth token. Start at {@link SetupCommand}; {@link MailProvider} is the table of
 * the providers that it knows.
 */
package org.masqroute.internal.cli.account;
