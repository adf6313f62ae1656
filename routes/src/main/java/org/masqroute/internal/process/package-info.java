/**
 * Runs the programs that the configuration names, shows their commands without secrets, and makes
 * our threads. Start with {@link ChildProcess}.
 */
package org.masqroute.internal.process;
