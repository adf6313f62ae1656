package org.masqroute.internal.queue.jobs;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import javax.mail.MessagingException;
import org.apache.james.server.core.MimeMessageWrapper;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.sql.StoredMessage;
import org.masqroute.internal.queue.state.EnvelopeJson;
import org.masqroute.internal.queue.state.HeaderSummary;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueuedMail;

/**
 * Some of a mail's recipients that one of our threads is working on. A job's row never changes but
 * for its line: when the work is done, the row is replaced by the jobs that follow from it.
 */
public final class Job extends QueuedMail {
  private final long id;
  private final long mailRow;
  private final Task task;
  private final StoredMessage message;
  private final EnvelopeSource envelope;

  /** These two change under the lock of this job. */
  private volatile boolean stored;

  private boolean replaced;

  private boolean instructed;

  /** Gives James's envelope and attributes of the mail; null if they are lost. */
  @FunctionalInterface
  interface EnvelopeSource {
    @Nullable JsonNode get() throws StoreException;
  }

  /**
   * A job whose row has been written, or not yet.
   *
   * @param readable stands for the message: it is the message, unless that is damaged
   */
  Job(
      long id,
      long mailRow,
      Task task,
      MailState state,
      StoredMessage message,
      MimeMessageWrapper readable,
      EnvelopeSource envelope,
      boolean stored) {
    super(EnvelopeJson.bare(state.id(), readable), state);
    this.id = id;
    this.mailRow = mailRow;
    this.task = task;
    this.message = message;
    this.envelope = envelope;
    this.stored = stored;
  }

  public long id() {
    return id;
  }

  public Task task() {
    return task;
  }

  public StoredMessage storedMessage() {
    return message;
  }

  /** The same job with a stand-in for its message, which must not be sent or quoted. */
  public Job withoutMessage() {
    byte[] text = "Subject: (the stored message is damaged)\r\n\r\n".getBytes(US_ASCII);
    return new Job(
        id, mailRow, task, state(), message, RawMessage.of(text, 0, text.length), envelope, true);
  }

  /** Read only now: with many recipients the envelope is large, and sending does not need it. */
  @Override
  public Mail mailWithAttributes() throws MessagingException {
    JsonNode fields = envelope.get();
    try {
      return fields == null
          ? mail()
          : EnvelopeJson.read(fields, (MimeMessageWrapper) mail().getMessage());
    } catch (IOException e) {
      return mail();
    }
  }

  long mailRow() {
    return mailRow;
  }

  EnvelopeSource envelope() {
    return envelope;
  }

  /** Whether the operator gave it an instruction between its claim and its loading. */
  public boolean isInstructed() {
    return instructed;
  }

  void markInstructed() {
    instructed = true;
  }

  String subject() {
    return HeaderSummary.subject(message().headers());
  }

  public boolean isStored() {
    return stored;
  }

  void markStored() {
    stored = true;
  }

  boolean isReplaced() {
    return replaced;
  }

  void markReplaced() {
    replaced = true;
  }
}
