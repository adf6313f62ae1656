package org.masqroute.internal.server.broker;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Iterator;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.jms.JMSException;
import javax.mail.internet.MimeMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.server.spool.TempFolder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Large bodies beside the embedded broker, a synced file each. A mail that moves to another queue
 * gets a second link to its file, not a copy.
 */
final class BodyFiles implements LargeBodyStore {
  private static final Logger LOG = LoggerFactory.getLogger(BodyFiles.class);

  private final Path folder;
  private final ProducerPool producers;
  private final EmbeddedBroker broker;

  /** Stored or being stored, with no envelope on the broker yet. */
  private final Set<String> unpublished = ConcurrentHashMap.newKeySet();

  BodyFiles(Path folder, ProducerPool producers, EmbeddedBroker broker) {
    this.folder = folder;
    this.producers = producers;
    this.broker = broker;
  }

  @Override
  public long store(String name, MimeMessage message) throws IOException {
    unpublished.add(name);
    Path file = folder.resolve(name);
    boolean linked = link(file, RawMessage.fileOf(message));
    try (FileOutputStream out = new FileOutputStream(file.toFile(), true)) {
      if (!linked) {
        try (InputStream in = RawMessage.open(message)) {
          in.transferTo(out);
        }
      }
      out.getFD().sync();
    }
    syncFolder(folder);
    return Files.size(file);
  }

  private static boolean link(Path link, @Nullable Path existing) {
    try {
      if (existing != null) {
        Files.createLink(link, existing);
      }
      return existing != null;
    } catch (IOException | UnsupportedOperationException e) {
      LOG.debug("copying, since the file system makes no link", e);
      return false;
    }
  }

  static void syncFolder(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder, StandardOpenOption.READ)) {
      channel.force(true);
    }
  }

  @Override
  public void publish(String name, String queue, ActiveMQMessage envelope) throws JMSException {
    try {
      producers.send(queue, envelope);
    } finally {
      unpublished.remove(name);
    }
  }

  @Override
  public RawMessage open(String name, long size) {
    return RawMessage.of(folder.resolve(name), size, () -> {});
  }

  @Override
  public void delete(String name) {
    TempFolder.delete(folder.resolve(name));
    unpublished.remove(name);
  }

  @Override
  public void sweep() throws IOException, JMSException {
    Set<String> orphans;
    try (Stream<Path> files = Files.list(folder)) {
      orphans = files.map(file -> file.getFileName().toString()).collect(Collectors.toSet());
    }
    orphans.removeAll(unpublished);
    // A delayed envelope keeps its body's name as it moves, and could slip past one reading.
    for (int pass = 0; pass < 3 && !orphans.isEmpty(); pass++) {
      for (String queue : broker.queues()) {
        for (Iterator<ActiveMQMessage> all = broker.browse(queue);
            !orphans.isEmpty() && all.hasNext(); ) {
          // An envelope that cannot be read ends the sweep: it might own any of the files.
          orphans.remove(BrokerMessage.read(all.next()).bodyName());
        }
      }
    }
    orphans.forEach(this::delete);
  }
}
