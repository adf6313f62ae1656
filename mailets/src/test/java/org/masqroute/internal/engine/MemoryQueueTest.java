package org.masqroute.internal.engine;

import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.RawMailQueueItemDecoratorFactory;
import org.apache.james.queue.memory.MemoryMailQueueFactory;

class MemoryQueueTest extends QueueContract {
  @Override
  MailQueueFactory<?> openQueues() {
    return new MemoryMailQueueFactory(new RawMailQueueItemDecoratorFactory());
  }
}
