/**
 * James's queues as the ladder uses them: which there are, and how they are written, read and
 * listed whatever their kind. Start at {@link
 * org.masqroute.internal.queue.ladder.fifo.LadderQueues}.
 */
package org.masqroute.internal.queue.ladder.fifo;
