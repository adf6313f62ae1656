/** JMH benchmarks of choosing a route. docs/performance.md says how to run them. */
package org.masqroute.internal.benchmarks;
