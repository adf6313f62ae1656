package org.masqroute.internal.queue.sql;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;

/**
 * A message that is in the store, or about to be. Many rows can share it, so a mail that no mailet
 * has changed passes from queue to queue without a copy.
 */
public final class StoredMessage extends RawMessage {
  private final Key key;
  private final Source source;

  /** How this node came by the message. */
  public enum Source {
    /** Just copied, or read for a job. */
    OTHER,
    /** Just put into one of James's queues, and handed straight on to its reader. */
    NEW_IN_SPOOL,
    /** Read back from one of James's queues, perhaps after a crash. */
    READ_FROM_SPOOL
  }

  /**
   * A row of the table of messages.
   *
   * @param content null if the message is large, or its row is missing
   * @param size -1 if its row is missing
   * @param stored whether the row has been written
   */
  record Key(
      Messages owner,
      long id,
      long size,
      long checksum,
      byte @Nullable [] content,
      boolean stored) {}

  StoredMessage(Key key, Source source) {
    super(() -> key.owner().open(key), Math.max(0, key.size()), null, () -> {});
    this.key = key;
    this.source = source;
  }

  public long id() {
    return key.id();
  }

  /** In bytes; -1 if its row is missing. */
  public long size() {
    return key.size();
  }

  public Source source() {
    return source;
  }

  Key key() {
    return key;
  }

  /** The same message for another of James's mails, once its row has been written. */
  public StoredMessage stored(Source as) {
    return new StoredMessage(
        new Key(key.owner(), key.id(), key.size(), key.checksum(), key.content(), true), as);
  }
}
