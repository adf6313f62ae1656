/** What is counted and timed for the status page and for Prometheus, and Prometheus's format. */
package org.masqroute.internal.queue.metrics;
