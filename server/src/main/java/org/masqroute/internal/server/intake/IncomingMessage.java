package org.masqroute.internal.server.intake;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.concurrent.Semaphore;
import javax.mail.MessagingException;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageWrapper;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.LogLine;
import org.masqroute.internal.mail.SubmissionHeaders;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailIds;
import org.masqroute.internal.server.spool.MessageBuffer;
import org.masqroute.internal.server.spool.ServerQueues;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One new mail, from its first byte until the spool has it. Write the message, call {@link
 * #finish}, then {@link #enqueue}, and close it in any case. Once the mail is refused, further
 * bytes are thrown away and {@code finish} reports the refusal. One thread at a time may use it.
 */
public final class IncomingMessage implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(IncomingMessage.class);
  private static final Logger OUTCOMES = LoggerFactory.getLogger("org.masqroute.outcome");
  private static final AttributeName AUTH_USER = AttributeName.of("org.apache.james.SMTPAuthUser");

  private static final int MOST_HOPS = 30;
  private static final int ROOM_CHECK_BYTES = 256 * 1024;

  /** A header block of many short fields takes far more memory than its size. */
  private static final Semaphore READING_HEADERS = new Semaphore(4);

  private final String id = MailIds.next();
  private final ServerQueues queues;
  private final MailSource source;
  private final IncomingEnvelope envelope;
  private final String hostName;
  private final long sizeLimit;
  private MessageBuffer buffer;
  private @Nullable MailRefusal refusal;
  private long received;
  private long roomCheckedAt;
  private @Nullable String messageId;
  private List<String> completed = List.of();

  /**
   * Starts the message with its Received header.
   *
   * @param serverName the name of this server in that header
   * @param hostName the domain of addresses that have none
   * @param sizeLimit in bytes; 0 for none
   */
  public IncomingMessage(
      ServerQueues queues,
      MailSource source,
      IncomingEnvelope envelope,
      String serverName,
      String hostName,
      long sizeLimit) {
    this.queues = queues;
    this.source = source;
    this.envelope = envelope;
    this.hostName = hostName;
    this.sizeLimit = sizeLimit > 0 ? sizeLimit : Long.MAX_VALUE;
    this.buffer = queues.newBuffer();
    String header =
        ("Received: " + source.trace() + "\r\n\tby " + serverName + " (masqroute)")
            + (" with " + source.protocol() + " id " + id + ";\r\n\t")
            + (SubmissionHeaders.currentDate() + "\r\n");
    byte[] bytes = header.getBytes(UTF_8);
    store(bytes, bytes.length);
  }

  /** Adds the first {@code length} bytes to the message. */
  public void write(byte[] bytes, int length) {
    received += length;
    if (received > sizeLimit) {
      refuse(tooLarge(sizeLimit));
    } else if (received - roomCheckedAt > ROOM_CHECK_BYTES) {
      checkRoom();
    }
    store(bytes, length);
  }

  private void store(byte[] bytes, int length) {
    if (refusal == null) {
      try {
        buffer.write(bytes, 0, length);
      } catch (IOException e) {
        refuse(cannotStore(e));
      }
    }
  }

  /** Checks and completes the message. The result can be read until this object is closed. */
  public MailImpl finish() throws MailRefusal {
    checkRoom();
    if (refusal != null) {
      throw refusal;
    }
    READING_HEADERS.acquireUninterruptibly();
    try {
      MailImpl mail = envelope.toMail(id, source.address());
      mail.setMessageNoCopy(completeHeaders(buffer.finish()));

      if (source.login() != null) {
        mail.setAttribute(new Attribute(AUTH_USER, AttributeValue.of(source.login())));
      }
      if (source.localUser() != null) {
        MailConverter.setLocalUser(mail, source.localUser());
      }
      return mail;
    } catch (HeaderBlock.TooLarge e) {
      throw new MailRefusal(552, "5.3.4 The header block is larger than the limit of 1 MiB");
    } catch (IOException | MessagingException e) {
      throw cannotStore(e);
    } finally {
      READING_HEADERS.release();
    }
  }

  /** The message itself if its headers are complete, and else a copy with better ones. */
  private MimeMessageWrapper completeHeaders(MimeMessageWrapper message)
      throws IOException, MessagingException, MailRefusal {
    HeaderBlock headers;
    try (InputStream in = message.getMessageInputStream()) {
      headers = HeaderBlock.read(in);
    }
    List<HeaderBlock.Field> fields = headers.fields();
    if (fields.stream().filter(field -> field.is("Received")).count() > MOST_HOPS) {
      throw new MailRefusal(554, "5.4.6 Mail loop: more than " + MOST_HOPS + " Received headers");
    }
    SubmissionHeaders result =
        SubmissionHeaders.complete(
            headers.withFields(fields.subList(1, fields.size())), envelope.sender(), "", hostName);
    HeaderBlock.Field idField = result.headers().first("Message-ID");
    messageId = idField == null ? null : idField.value();
    completed = result.changed();
    if (completed.isEmpty()) {
      return message;
    }
    byte[] ours = fields.get(0).raw();
    byte[] theirs = result.headers().toBytes();
    if (ours.length + theirs.length > HeaderBlock.MAX_BYTES) {
      throw new HeaderBlock.TooLarge();
    }
    MessageBuffer original = buffer;
    buffer = queues.newBuffer();
    try (original;
        InputStream in = message.getMessageInputStream()) {
      buffer.write(ours, 0, ours.length);
      buffer.write(theirs, 0, theirs.length);
      // After a lone CR, a CR LF would be read as part of the same line end.
      byte[] separator = (theirs[theirs.length - 1] == '\r' ? "\n\r\n" : "\r\n").getBytes(UTF_8);
      buffer.write(separator, 0, separator.length);
      in.skipNBytes(headers.bodyOffset());
      byte[] block = new byte[(int) Math.min(original.size(), 64 * 1024)];
      for (int count; (count = in.read(block)) >= 0; ) {
        buffer.write(block, 0, count);
      }
      return buffer.finish();
    }
  }

  /** Returns once the spool has the mail on disk. */
  public void enqueue(MailQueue spool, Mail mail) throws MailRefusal {
    try {
      spool.enQueue(mail);
    } catch (MailQueue.MailQueueException e) {
      throw cannotStore(e);
    }
    if (OUTCOMES.isInfoEnabled()) {
      OUTCOMES.info(
          "{}",
          new LogLine()
              .add("mail", id)
              .add("client", source.localUser() == null ? source.address() : "local")
              .add("login", source.login())
              .add("user", source.localUser())
              .add("from", "<" + envelope.sender() + ">")
              .add("size", Long.toString(buffer.size()))
              .add("recipients", Integer.toString(mail.getRecipients().size()))
              .add("message_id", messageId == null ? null : Ascii.truncate(messageId, 500, "..."))
              .add("status", "accepted")
              .add("completed", completed.isEmpty() ? null : String.join(",", completed)));
    }
  }

  private void checkRoom() {
    roomCheckedAt = received;
    if (refusal == null && !queues.hasRoom()) {
      refuse(diskFull());
    }
  }

  private MailRefusal cannotStore(Exception failure) {
    // The JDK has no exception type for a full disk, and others may have freed room by now.
    boolean full =
        Throwables.getCausalChain(failure).stream()
            .map(cause -> String.valueOf(cause.getMessage()))
            .anyMatch(text -> text.contains("No space left") || text.contains("quota exceeded"));
    if (full || !queues.hasRoom()) {
      return diskFull();
    }
    LOG.warn("refused a mail for now: {}", Text.oneLine(String.valueOf(failure.getMessage())));
    return new MailRefusal(451, "4.3.0 Cannot store the message, try again later");
  }

  public static MailRefusal tooLarge(long limit) {
    return new MailRefusal(
        552, "5.3.4 The message is larger than the limit of " + limit + " bytes");
  }

  private static MailRefusal diskFull() {
    LOG.warn("refused a mail for now: the disk of the data folder is full");
    return new MailRefusal(452, "4.3.1 The disk is full, try again later");
  }

  private void refuse(MailRefusal reason) {
    if (refusal == null) {
      refusal = reason;
      buffer.close();
    }
  }

  @Override
  public void close() {
    buffer.close();
  }
}
