package org.masqroute.interop;

import com.google.inject.Module;
import com.google.inject.TypeLiteral;
import org.apache.james.FakeSearchMailboxModule;
import org.apache.james.JamesServerMain;
import org.apache.james.MemoryJamesConfiguration;
import org.apache.james.MemoryJamesServerMain;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.ManageableMailQueue;

/** Runs James's memory app on another of James's queues. */
final class OtherQueue {
  private OtherQueue() {}

  static void runJames(
      Class<? extends MailQueueFactory<? extends ManageableMailQueue>> factory, Module itsNeeds)
      throws Exception {
    Module queues =
        binder -> {
          binder.bind(new TypeLiteral<MailQueueFactory<?>>() {}).to(factory);
          binder.bind(new TypeLiteral<MailQueueFactory<? extends MailQueue>>() {}).to(factory);
          binder
              .bind(new TypeLiteral<MailQueueFactory<? extends ManageableMailQueue>>() {})
              .to(factory);
        };
    JamesServerMain.main(
        MemoryJamesServerMain.createServer(
                MemoryJamesConfiguration.builder().useWorkingDirectoryEnvProperty().build())
            .combineWith(new FakeSearchMailboxModule())
            .overrideWith(queues, itsNeeds));
  }
}
