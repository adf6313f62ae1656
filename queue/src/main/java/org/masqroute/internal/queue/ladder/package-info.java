/**
 * The store on James's own queues, for a James without a database and for a shared broker. Mail
 * waits on a ladder: queues in each of which every mail rests equally long. Start at {@link
 * org.masqroute.internal.queue.ladder.LadderStore}.
 */
package org.masqroute.internal.queue.ladder;
