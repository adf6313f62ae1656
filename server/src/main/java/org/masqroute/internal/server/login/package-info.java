/**
 * How the server and its SMTP clients prove who they are: the users file, the checking of
 * passwords, and the server's certificate. Start at {@link
 * org.masqroute.internal.server.login.PasswordChecker}.
 */
package org.masqroute.internal.server.login;
