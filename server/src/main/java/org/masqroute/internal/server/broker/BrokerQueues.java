package org.masqroute.internal.server.broker;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import javax.jms.JMSException;
import org.apache.james.core.healthcheck.ComponentName;
import org.apache.james.core.healthcheck.Result;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.queue.api.ManageableMailQueue;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.server.spool.MessageBuffer;
import org.masqroute.internal.server.spool.ServerQueues;
import org.masqroute.internal.server.spool.TempFolder;
import org.reactivestreams.Publisher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** James's mail queues on an ActiveMQ broker that other nodes may share. */
public final class BrokerQueues implements ServerQueues {
  private static final Logger LOG = LoggerFactory.getLogger(BrokerQueues.class);
  private static final Duration SWEEP_PERIOD = Duration.ofHours(1);

  private final SharedBroker broker;
  private final TempFolder temp;
  private final MetricFactory metrics;
  private final ProducerPool producers;
  private final BodyQueues bodies;
  private final DelayQueues delays;
  private final Map<MailQueueName, BrokerMailQueue> queues = new ConcurrentHashMap<>();
  private final CountDownLatch closed = new CountDownLatch(1);

  private BrokerQueues(SharedBroker broker, TempFolder temp, MetricFactory metrics) {
    this.broker = broker;
    this.temp = temp;
    this.metrics = metrics;
    this.producers = new ProducerPool(broker);
    this.bodies = new BodyQueues(broker, producers, temp);
    this.delays = new DelayQueues(broker, producers);
    delays.start();
    Threads.start("queue-sweep", this::sweep);
  }

  /** Connects to a running broker. Under {@code data} go temporary files only. */
  public static BrokerQueues shared(BrokerUrl url, Path data, MetricFactory metrics)
      throws IOException {
    TempFolder temp = new TempFolder(data.resolve("tmp"));
    return new BrokerQueues(new SharedBroker(url), temp, metrics);
  }

  @Override
  public ManageableMailQueue createQueue(MailQueueName name, PrefetchCount ignored) {
    return queues.computeIfAbsent(
        name, absent -> new BrokerMailQueue(name, broker, producers, bodies, delays, metrics));
  }

  @Override
  public Optional<ManageableMailQueue> getQueue(MailQueueName name, PrefetchCount ignored) {
    return Optional.ofNullable(queues.get(name));
  }

  @Override
  public Set<MailQueueName> listCreatedMailQueues() {
    return Set.copyOf(queues.keySet());
  }

  @Override
  public MessageBuffer newBuffer() {
    return new MessageBuffer(temp);
  }

  /** A broker that is full refuses the send, or lets it time out. */
  @Override
  public boolean hasRoom() {
    return true;
  }

  @Override
  public void stopSpool() {
    spoolFeeds().forEach(QueueFeed::stop);
  }

  @Override
  public void awaitSpool(Duration limit) {
    spoolFeeds().forEach(feed -> feed.awaitItems(limit));
  }

  private Set<QueueFeed> spoolFeeds() {
    BrokerMailQueue spool = queues.get(SPOOL);
    return spool == null ? Set.of() : spool.feeds();
  }

  @Override
  public ComponentName componentName() {
    return new ComponentName("Mail queue");
  }

  @Override
  public Publisher<Result> check() {
    return Mono.fromCallable(this::health).subscribeOn(Schedulers.boundedElastic());
  }

  private Result health() {
    try {
      long unreadable = broker.count(BrokerQueueNames.UNREADABLE);

      return unreadable == 0
          ? Result.healthy(componentName())
          : Result.degraded(componentName(), unreadable + " in " + BrokerQueueNames.UNREADABLE);
    } catch (JMSException e) {
      return Result.unhealthy(componentName(), String.valueOf(e.getMessage()));
    }
  }

  private void sweep() {
    try {
      do {
        try {
          bodies.sweep();
        } catch (JMSException e) {
          LOG.debug("leaving orphaned bodies to the next sweep", e);
        }
      } while (!closed.await(SWEEP_PERIOD.toSeconds(), TimeUnit.SECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Every acknowledgement made so far reaches the broker. */
  @Override
  public void close() {
    closed.countDown();
    List<Runnable> closings = new ArrayList<>(List.of(delays::close, producers::close));
    queues.values().forEach(queue -> queue.feeds().forEach(s -> closings.add(s::close)));
    // Side by side, so that a broker that hangs costs one time-out and not one for each.
    List<Thread> threads = closings.stream().map(job -> Threads.start("queue-close", job)).toList();
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(10);
    try {
      for (Thread thread : threads) {
        TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    broker.close();
  }
}
