/**
 * What tools/benchmark runs: masqroute measured beside other relays. Each part is a class whose
 * name ends in Benchmark. Start reading at {@link
 * org.masqroute.interop.benchmark.BenchmarkCommand}.
 */
package org.masqroute.interop.benchmark;
