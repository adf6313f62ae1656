/**
 * The {@code masqroute} program: it picks the command, and turns failures into messages and exit
 * statuses. Start at {@link org.masqroute.internal.cli.Main}. The commands are listed in {@code
 * Subcommand} and live in the packages below.
 */
package org.masqroute.internal.cli;
