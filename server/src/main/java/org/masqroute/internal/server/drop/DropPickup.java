package org.masqroute.internal.server.drop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.smtpserver.AddDefaultAttributesMessageHook;
import org.apache.mailet.Attribute;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RecipientDsn;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.LogLine;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.server.intake.EnvelopeAddresses;
import org.masqroute.internal.server.intake.IncomingEnvelope;
import org.masqroute.internal.server.intake.IncomingMessage;
import org.masqroute.internal.server.intake.MailRefusal;
import org.masqroute.internal.server.intake.MailSource;
import org.masqroute.internal.server.intake.PathArgument;
import org.masqroute.internal.server.spool.ServerQueues;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Moves the mail of drop folders into the spool, on a thread that looks once a second. */
public final class DropPickup implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DropPickup.class);
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(10);
  private static final int MOST_FAILURES = 3;

  private final List<DropReader> folders = new ArrayList<>();
  private final CountDownLatch stop = new CountDownLatch(1);
  private final ServerQueues queues;
  private final MailQueue spool;
  private final String hostName;
  private final long sizeLimit;
  private @Nullable Thread thread;
  private @Nullable Path lastFailed;
  private int failures;

  public DropPickup(ServerQueues queues, String hostName, long sizeLimit) {
    this.queues = queues;
    this.spool = queues.createQueue(MailQueueFactory.SPOOL);
    this.hostName = hostName;
    this.sizeLimit = sizeLimit;
  }

  /**
   * Makes a drop folder in {@code parent}, unless it is there. Call it before {@link #start}.
   *
   * @param shared whether every local user can reach it
   */
  public void add(Path parent, boolean shared) throws IOException {
    folders.add(new DropReader(parent, shared));
  }

  public void start() {
    thread =
        Threads.start(
            "drop-folder",
            () -> {
              long[] retryAt = new long[folders.size()];
              Arrays.fill(retryAt, System.nanoTime());
              do {
                for (int i = 0; i < retryAt.length; i++) {
                  if (System.nanoTime() - retryAt[i] >= 0 && !empty(folders.get(i))) {
                    retryAt[i] = System.nanoTime() + AFTER_FAILURE.toNanos();
                  }
                }
              } while (Threads.pause(stop));
            });
  }

  /** False if something must be tried again later. */
  private boolean empty(DropReader folder) {
    try {
      for (List<Path> files; !(files = folder.next()).isEmpty(); ) {
        for (Path file : files) {
          if (stop.getCount() == 0) {
            return true;
          }
          take(folder, file);
        }
      }
      return true;
    } catch (MailRefusal loggedAlready) {
      return false;
    } catch (IOException | RuntimeException e) {
      LOG.warn("cannot empty the drop folder: {}", Text.oneLine(e.toString()));
      return false;
    }
  }

  /**
   * Throws only for what may pass, such as a full disk. No one file can hold up the others for
   * long.
   */
  private void take(DropReader folder, Path file) throws IOException, MailRefusal {
    PosixFileAttributes entry =
        Files.readAttributes(file, PosixFileAttributes.class, NOFOLLOW_LINKS);
    String user = entry.owner().getName();
    if (!entry.isRegularFile()) {
      LOG.warn("{}", refusalLine(user, null, "it is not a plain file"));
      if (entry.isDirectory()) {
        folder.refuse(file);
      } else {
        folder.delete(file);
      }
      return;
    }
    Address sender = Address.NULL;
    String reason;
    try (InputStream in = new BufferedInputStream(Files.newInputStream(file, NOFOLLOW_LINKS))) {
      DropHeader header = DropHeader.read(in, DropReader.droppedName(file));
      sender = EnvelopeAddresses.sender(header.sender(), hostName);
      enqueue(envelope(sender, header), user, in, header.size(), sizeLimit);
      folder.delete(file);
      return;
    } catch (DropHeader.Malformed e) {
      // Its writer was never told that it had been taken.
      sender = Address.NULL;
      reason = String.valueOf(e.getMessage());
    } catch (AccessDeniedException e) {
      reason = "the server may not read it";
    } catch (IllegalArgumentException e) {
      reason = "its envelope holds something that is no address";
    } catch (MailRefusal e) {
      if (e.isTemporary()) {
        throw e;
      }
      reason = e.code() + " " + e.text();
    } catch (IOException | RuntimeException e) {
      failures = file.equals(lastFailed) ? failures + 1 : 1;
      lastFailed = file;
      if (failures < MOST_FAILURES) {
        throw e;
      }
      reason = "it cannot be read: " + e;
    }
    if (!sender.isNull()) {
      tellSender(sender, user, reason, folder.refusedName(file));
    }
    LOG.warn("{}", refusalLine(user, folder.refusedName(file), reason));
    folder.refuse(file);
  }

  private IncomingEnvelope envelope(Address sender, DropHeader header) throws MailRefusal {
    Map<Address, RecipientDsn> recipients = new LinkedHashMap<>();
    for (DropHeader.DroppedRecipient recipient : header.recipients()) {
      recipients.putIfAbsent(
          EnvelopeAddresses.recipient(recipient.address(), hostName),
          new RecipientDsn(
              recipient.notifyOn().isEmpty()
                  ? List.of()
                  : PathArgument.notifyWords(recipient.notifyOn()),
              PathArgument.typedOrcpt(recipient.orcpt())));
    }
    return new IncomingEnvelope(sender, recipients, header.returned(), header.envelopeId());
  }

  private void enqueue(
      IncomingEnvelope envelope, String user, InputStream in, long size, long limit)
      throws IOException, MailRefusal {
    if (limit > 0 && size > limit) {
      throw IncomingMessage.tooLarge(limit);
    }
    String trace = "(from user " + user.replaceAll("[^\\w.@$-]", "_") + ")";
    MailSource source = new MailSource("127.0.0.1", null, user, trace, "local");
    try (IncomingMessage message =
        new IncomingMessage(queues, source, envelope, hostName, hostName, 0)) {
      byte[] block = new byte[64 * 1024];
      long total = 0;
      for (int count;
          total <= size && (count = in.readNBytes(block, 0, block.length)) > 0;
          total += count) {
        if (total == 0 && (block[0] == ' ' || block[0] == '\t')) {
          // As it stands, it would continue our Received header.
          message.write(new byte[] {'\r', '\n'}, 2);
        }
        message.write(block, count);
      }
      if (total != size) {
        throw new DropHeader.Malformed(
            "its message does not have the size that its envelope gives");
      }
      Mail mail = message.finish();
      mail.setAttribute(
          Attribute.convertToAttribute(
              AddDefaultAttributesMessageHook.SMTP_AUTH_NETWORK_NAME, true));
      message.enqueue(spool, mail);
    }
  }

  /** sendmail has exited 0 long ago, so a mail is the only way left to tell its caller. */
  private void tellSender(Address sender, String user, String reason, Path keptAs)
      throws IOException, MailRefusal {
    byte[] notice =
        String.join(
                "\r\n",
                "To: " + sender.inHeader(),
                "Subject: Your mail could not be sent",
                "Auto-Submitted: auto-replied",
                "MIME-Version: 1.0",
                "Content-Type: text/plain; charset=utf-8",
                "",
                "A mail that you gave to sendmail on " + hostName + " was refused by the server:",
                "",
                "    " + Text.oneLine(reason),
                "",
                "It has not been sent. The administrator can find it in",
                "",
                "    " + Text.oneLine(keptAs.toString()),
                "")
            .getBytes(UTF_8);
    IncomingEnvelope envelope =
        new IncomingEnvelope(Address.NULL, Map.of(sender, RecipientDsn.NONE), null, null);
    enqueue(envelope, user, new ByteArrayInputStream(notice), notice.length, 0);
  }

  private static LogLine refusalLine(String user, @Nullable Path keptAs, String reason) {
    return new LogLine()
        .add("client", "local")
        .add("user", user)
        .add("status", "refused")
        .add("reason", reason)
        .add("file", keptAs == null ? null : keptAs.toString());
  }

  /** Waits for the mail that is being taken. */
  @Override
  public void close() throws IOException {
    stop.countDown();
    if (thread != null) {
      Uninterruptibles.joinUninterruptibly(thread, Duration.ofSeconds(30));
    }
    for (DropReader folder : folders) {
      folder.close();
    }
  }
}
