/**
 * Runs an unmodified James 3.8.1 in a process of its own, for tests and benchmarks. Start reading
 * at {@link org.masqroute.interop.StockJames}.
 */
package org.masqroute.interop;
