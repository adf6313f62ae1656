/**
 * The rows in which a SQL store keeps waiting mail: a mail has jobs, one for each destination, and
 * each job stands in a line. Start at {@link org.masqroute.internal.queue.jobs.Line}, then read
 * {@link org.masqroute.internal.queue.jobs.JobRows}.
 */
package org.masqroute.internal.queue.jobs;
