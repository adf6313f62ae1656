/** The command that runs the server, with its options. Start at {@code ServeCommand}. */
package org.masqroute.internal.cli.serve;
