package org.masqroute.internal.engine;

import org.apache.james.queue.api.MailQueueFactory;

/** The scheduling contract on James's queues, in their most limited kind. */
class LadderSchedulingTest extends SchedulingContract {
  private final DelaylessQueues queues = new DelaylessQueues();

  @Override
  MailQueueFactory<?> openQueues() {
    return queues;
  }
}
