package org.masqroute.internal.server.broker;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import javax.jms.JMSException;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.broker.BrokerService;
import org.apache.activemq.broker.ConnectionContext;
import org.apache.activemq.broker.region.Destination;
import org.apache.activemq.broker.region.policy.PolicyEntry;
import org.apache.activemq.broker.region.policy.PolicyMap;
import org.apache.activemq.command.ActiveMQDestination;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.command.ActiveMQQueue;
import org.apache.activemq.command.MessageAck;
import org.apache.activemq.store.MessageStore;
import org.apache.activemq.util.IOExceptionHandler;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An ActiveMQ broker inside this process, with no port. After a disk error it is stopped, so that
 * sends fail at once, and started again from its journal as soon as that works.
 */
final class EmbeddedBroker implements Broker {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedBroker.class);
  private static final long RESERVE = 64L * 1024 * 1024;
  private static final int STUCK_SECONDS = 30;

  private record Running(BrokerService service, Journal journal) {}

  private final Path data;
  private final long reserve;
  private final String name = "masqroute-" + UUID.randomUUID();
  private final ActiveMQConnectionFactory connections;
  private final AtomicReference<@Nullable Running> running = new AtomicReference<>();
  private final CountDownLatch closed = new CountDownLatch(1);

  /** Queues from which a message was removed behind the back of the broker's dispatcher. */
  private final Set<String> edited = ConcurrentHashMap.newKeySet();

  /** For each queue, the seconds in a row that its consumer got nothing of what was stored. */
  private final Map<String, Integer> starved = new ConcurrentHashMap<>();

  EmbeddedBroker(Path data) throws IOException {
    this.data = data;
    Files.createDirectories(data.resolve("bodies"));
    Files.createDirectories(data.resolve("broker"));
    BodyFiles.syncFolder(data);
    this.reserve = Math.min(RESERVE, data.toFile().getTotalSpace() / 8);
    // Syncs a file's data and size, but not its times.
    System.setProperty("org.apache.activemq.kahaDB.files.skipMetadataUpdate", "true");
    this.connections = Broker.connections("vm://" + name + "?create=false", 8);
    connections.setDispatchAsync(false);
    start();
  }

  private synchronized void start() throws IOException {
    if (closed.getCount() == 0) {
      return;
    }
    BrokerService service = new BrokerService();
    Running next = new Running(service, new Journal(data.resolve("broker")));
    service.setBrokerName(name);
    service.setDataDirectoryFile(data.resolve("broker").toFile());
    service.setTmpDataDirectory(data.resolve("broker/tmp").toFile());
    service.setPersistenceAdapter(next.journal());
    service.setUseJmx(false);
    service.setUseShutdownHook(false);
    service.setAdvisorySupport(false);
    service.setUseVirtualTopics(false);
    service.setDestinationPolicy(policy());
    service.setIoExceptionHandler(new OnDiskError(next));
    // No limit of the broker's may block a send or a dispatch: hasRoom() and the policy bound it.
    service.getSystemUsage().getMemoryUsage().setLimit(Runtime.getRuntime().maxMemory());
    service.getSystemUsage().getStoreUsage().setLimit(0);
    service.getSystemUsage().getTempUsage().setLimit(0);
    try {
      service.start();
    } catch (Exception e) {
      throw new IOException("the embedded broker cannot start: " + e.getMessage(), e);
    }
    running.set(next);
  }

  private static PolicyMap policy() {
    PolicyEntry queues = new PolicyEntry();
    // Consumers read from the store alone, a few messages ahead. That bounds memory whatever the
    // backlog, and leaves no hand-over between a cache and the store at which one could be missed.
    queues.setUseCache(false);
    queues.setMaxPageSize(16);
    queues.setProducerFlowControl(false);
    queues.setEnableAudit(false);
    queues.setExpireMessagesPeriod(0);
    PolicyMap map = new PolicyMap();
    map.setDefaultEntry(queues);
    return map;
  }

  private void restart(Running broken, String cause) {
    if (!running.compareAndSet(broken, null)) {
      return;
    }
    LOG.error("the queue is out of service, and new mail is refused: {}", cause);
    Threads.start(
        "queue-restart",
        () -> {
          stop(broken);
          do {
            try {
              if (data.toFile().getUsableSpace() >= reserve / 2) {
                start();
                LOG.warn("the queue is in service again");
                return;
              }
            } catch (IOException e) {
              LOG.debug("the broker does not start yet", e);
            }
          } while (Threads.pause(closed));
        });
  }

  private synchronized void stop(Running broker) {
    try {
      broker.service().stop();
    } catch (Exception e) {
      LOG.warn("the broker did not stop cleanly, and will replay its journal: {}", e.toString());
    }
  }

  private Running running() throws JMSException {
    Running current = running.get();
    if (current == null) {
      throw new JMSException("the embedded broker is out of service");
    }
    return current;
  }

  private @Nullable MessageStore store(String queue) throws JMSException {
    ActiveMQQueue key = new ActiveMQQueue(queue);
    Destination destination = running().service().getRegionBroker().getDestinationMap(key).get(key);
    return destination == null ? null : destination.getMessageStore();
  }

  @Override
  public ActiveMQConnection connect() throws JMSException {
    running();
    return Broker.start(connections);
  }

  @Override
  public LargeBodyStore bodies(ProducerPool producers) {
    return new BodyFiles(data.resolve("bodies"), producers, this);
  }

  /** Every queue that the journal knows. */
  List<String> queues() throws JMSException {
    return running().service().getRegionBroker().getDestinationMap().keySet().stream()
        .map(ActiveMQDestination::getPhysicalName)
        .toList();
  }

  @Override
  public long count(String queue) throws JMSException {
    MessageStore store = store(queue);
    return store == null ? 0 : store.getMessageStoreStatistics().getMessageCount().getCount();
  }

  @Override
  public Iterator<ActiveMQMessage> browse(String queue) throws JMSException {
    return running().journal().read(queue);
  }

  /** Goes to the store, because the broker would load every message before this one. */
  @Override
  public boolean discard(String queue, ActiveMQMessage message) throws JMSException {
    MessageStore store = store(queue);
    try {
      if (store == null || store.getMessage(message.getMessageId()) == null) {
        return false;
      }
      edited.add(queue);
      MessageAck ack = new MessageAck(message, MessageAck.INDIVIDUAL_ACK_TYPE, 1);
      ack.setResponseRequired(true);
      store.removeMessage(new ConnectionContext(), ack);
      return true;
    } catch (IOException e) {
      throw Broker.failure("cannot remove a message", e);
    }
  }

  @Override
  public boolean wasDiscarded(String queue, ActiveMQMessage message) throws JMSException {
    if (!edited.contains(queue)) {
      return false;
    }
    MessageStore store = store(queue);
    try {
      return store != null && store.getMessage(message.getMessageId()) == null;
    } catch (IOException e) {
      throw Broker.failure("cannot read the journal", e);
    }
  }

  /** Mail that is stored but never handed out is found again by a broker that starts afresh. */
  @Override
  public void idle(String queue, int held, int secondsInARow) {
    try {
      if (secondsInARow == 1 || count(queue) <= held) {
        starved.remove(queue);
      } else if (starved.merge(queue, 1, Integer::sum) >= STUCK_SECONDS) {
        starved.remove(queue);
        restart(running(), "the broker does not hand out the mail in " + queue);
      }
    } catch (JMSException e) {
      LOG.debug("the broker is being restarted already", e);
    }
  }

  @Override
  public boolean hasRoom() {
    return data.toFile().getUsableSpace() >= reserve;
  }

  @Override
  public synchronized void close() {
    closed.countDown();
    Running current = running.getAndSet(null);
    if (current != null) {
      stop(current);
    }
  }

  private final class OnDiskError implements IOExceptionHandler {
    private final Running broker;

    OnDiskError(Running broker) {
      this.broker = broker;
    }

    @Override
    public void handle(IOException error) {
      restart(broker, String.valueOf(error.getMessage()));
    }

    @Override
    public void setBrokerService(BrokerService known) {
      // The constructor was given it.
    }
  }
}
