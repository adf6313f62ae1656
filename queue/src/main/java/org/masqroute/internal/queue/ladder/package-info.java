/**
 * The store on James's own queues, for a James without a database and for {@code serve --broker}.
 * Those queues are only first in, first out, so a mail waits by moving through a fixed set of them,
 * here called the ladder. Start at {@link org.masqroute.internal.queue.ladder.LadderStore}; {@code
 * LadderQueues} says what each queue is for, and docs/james-queues.md tells the whole story.
 */
package org.masqroute.internal.queue.ladder;
