package org.masqroute.internal.queue;

import java.util.concurrent.ThreadFactory;

/** Our threads: named, and never what keeps a stopped James alive. */
public final class Threads {
  private Threads() {}

  public static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, "masqroute-" + name);
      thread.setDaemon(true);
      return thread;
    };
  }
}
