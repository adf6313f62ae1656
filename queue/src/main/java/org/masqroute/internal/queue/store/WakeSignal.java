package org.masqroute.internal.queue.store;

import com.google.common.util.concurrent.Uninterruptibles;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** Lets one thread sleep until another has news for it. News that comes early is not missed. */
public final class WakeSignal {
  private final Semaphore news = new Semaphore(0);

  public void wake() {
    news.release();
  }

  /** Returns after that time, or when woken since the last call. */
  public void sleep(long millis) {
    if (Uninterruptibles.tryAcquireUninterruptibly(news, millis, TimeUnit.MILLISECONDS)) {
      news.drainPermits();
    }
  }
}
