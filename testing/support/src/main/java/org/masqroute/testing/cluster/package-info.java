/**
 * The tests that every kind of cluster must pass. A test class for a broker or database extends
 * {@link org.masqroute.testing.cluster.ClusterContract} or its fuller subclass.
 */
package org.masqroute.testing.cluster;
