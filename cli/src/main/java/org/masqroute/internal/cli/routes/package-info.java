/** The commands that examine route files and send no mail. Start at {@code CheckCommand}. */
package org.masqroute.internal.cli.routes;
