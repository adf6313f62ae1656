/**
 * Runs the programs that the configuration names, and makes our threads. Start with {@link
 * ChildProcess}.
 */
package org.masqroute.internal.process;
