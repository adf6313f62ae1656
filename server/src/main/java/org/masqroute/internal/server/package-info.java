/**
 * Puts Apache James together as the server that {@code serve} runs, with its configuration, data
 * folder, log and admin port. Start at {@link org.masqroute.internal.server.Server}.
 */
package org.masqroute.internal.server;
