package org.masqroute.internal.server.broker;

import com.google.common.collect.AbstractIterator;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.Map;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.openwire.OpenWireFormat;
import org.apache.activemq.protobuf.Buffer;
import org.apache.activemq.store.kahadb.KahaDBStore;
import org.apache.activemq.store.kahadb.data.KahaAddMessageCommand;
import org.apache.activemq.store.kahadb.data.KahaDestination;
import org.apache.activemq.store.kahadb.disk.index.BTreeIndex;
import org.apache.activemq.store.kahadb.disk.journal.Location;
import org.apache.activemq.store.kahadb.disk.page.Transaction;
import org.apache.activemq.util.ByteSequence;
import org.jspecify.annotations.Nullable;

/**
 * ActiveMQ's KahaDB store, set to sync every send, with a way to read a queue page by page. A JMS
 * browser would pull the whole queue into the broker's memory, and leave it there.
 */
final class Journal extends KahaDBStore {
  private static final int PAGE = 64;

  Journal(Path folder) {
    setDirectory(folder.toFile());
    setJournalDiskSyncStrategy("always");
    // With this on, one thread writes and syncs for all producers in turn, and a send may return
    // without a sync because a consumer was quicker.
    setConcurrentStoreAndDispatchQueues(false);
    // A file is deleted only as a whole, so small ones give space back sooner.
    setJournalMaxFileLength(8 * 1024 * 1024);
    setCleanupInterval(10_000);
    setIndexCacheSize(1000);
  }

  /** The messages of a queue in the order of the journal; the store is locked for a page only. */
  Iterator<ActiveMQMessage> read(String queue) {
    return new AbstractIterator<>() {
      private final Deque<ActiveMQMessage> page = new ArrayDeque<>();
      private @Nullable Location last;

      @Override
      protected @Nullable ActiveMQMessage computeNext() {
        try {
          if (page.isEmpty()) {
            last = readPage(queue, last, page);
          }
          return page.isEmpty() ? endOfData() : page.remove();
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    };
  }

  private @Nullable Location readPage(
      String queue, @Nullable Location after, Deque<ActiveMQMessage> page) throws IOException {
    KahaDestination destination =
        new KahaDestination().setType(KahaDestination.DestinationType.QUEUE).setName(queue);
    OpenWireFormat format = new OpenWireFormat(brokerService.getStoreOpenWireVersion());
    indexLock.writeLock().lock();
    try {
      if (!opened.get()) {
        throw new IOException("the broker has stopped");
      }
      Transaction tx = pageFile.tx();
      Object stored = getExistingStoredDestination(destination, tx);
      if (stored == null) {
        return after;
      }
      BTreeIndex<Location, Long> index = locations(stored);
      Iterator<Map.Entry<Location, Long>> entries =
          after == null ? index.iterator(tx) : index.iterator(tx, after);
      Location last = after;
      while (page.size() < PAGE && entries.hasNext()) {
        last = entries.next().getKey();
        if (!last.equals(after)) {
          Buffer bytes = ((KahaAddMessageCommand) load(last)).getMessage();
          page.add(
              (ActiveMQMessage)
                  format.unmarshal(new ByteSequence(bytes.data, bytes.offset, bytes.length)));
        }
      }
      return last;
    } finally {
      indexLock.writeLock().unlock();
    }
  }

  /** The store's public ways to read a queue all move the position that its consumers read from. */
  @SuppressWarnings("unchecked")
  private static BTreeIndex<Location, Long> locations(Object storedDestination) {
    try {
      Field index = storedDestination.getClass().getDeclaredField("locationIndex");
      index.setAccessible(true);
      return (BTreeIndex<Location, Long>) index.get(storedDestination);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("this version of KahaDB keeps its index elsewhere", e);
    }
  }
}
