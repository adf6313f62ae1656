package org.masqroute.internal.transport;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Secrets that change as they are used, such as OAuth tokens, kept where all nodes of a cluster can
 * reach them.
 */
public interface SharedSecrets {
  /** The text that is stored under one key. It can be used only while the lock is held. */
  interface Entry {
    @Nullable String read() throws IOException;

    /** The text is durable when this returns, whatever the update does afterwards. */
    void replace(String text) throws IOException;
  }

  /** Work on one entry. It may take as long as a call to another server. */
  @FunctionalInterface
  interface Update<T> {
    T apply(Entry entry) throws IOException;
  }

  /** The text as it is now. This takes no lock, and writes nothing. */
  @Nullable String read(String key) throws IOException;

  /** Runs the update while no other thread, on any node, runs one for that key. */
  <T> T withLock(String key, Update<T> update) throws IOException;
}
