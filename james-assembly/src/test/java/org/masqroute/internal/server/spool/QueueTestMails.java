package org.masqroute.internal.server.spool;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import javax.mail.MessagingException;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageInputStream;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.RawMessage;
import reactor.core.publisher.BaseSubscriber;

/** Mails for the queue's tests, and ways to look at a queue. */
public final class QueueTestMails {
  static final byte[] SMALL =
      "Subject: Grüße\r\nX-Odd:no blank\n\r\n.dot\r\nbare\rCR".getBytes(UTF_8);

  private QueueTestMails() {}

  static byte[] large(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    System.arraycopy(SMALL, 0, bytes, 0, SMALL.length);
    return bytes;
  }

  public static MailImpl mail(String name) throws MessagingException {
    return mail(name, SMALL);
  }

  static MailImpl mail(String name, byte[] message) throws MessagingException {
    MailImpl mail =
        MailImpl.builder()
            .name(name)
            .sender("ann@host.test")
            .addRecipient("bob@far.example")
            .build();
    mail.setMessageNoCopy(RawMessage.of(message, 0, message.length));
    return mail;
  }

  static byte[] bytes(Mail mail) throws IOException, MessagingException {
    try (InputStream in = new MimeMessageInputStream(mail.getMessage())) {
      return in.readAllBytes();
    }
  }

  static List<String> names(ManageableMailQueue queue) throws MessagingException {
    List<String> names = new ArrayList<>();
    queue.browse().forEachRemaining(view -> names.add(view.getMail().getName()));
    return names;
  }

  /** A subscriber that asks for one item at a time, when the test does. */
  static final class Reader extends BaseSubscriber<MailQueueItem> {
    private final BlockingQueue<MailQueueItem> items = new LinkedBlockingQueue<>();

    Reader(MailQueue queue) {
      queue.deQueue().subscribe(this);
    }

    @Override
    protected void hookOnSubscribe(org.reactivestreams.Subscription subscription) {
      // No demand until next().
    }

    @Override
    protected void hookOnNext(MailQueueItem item) {
      items.add(item);
    }

    MailQueueItem next() throws InterruptedException {
      request(1);
      return requireNonNull(items.poll(60, TimeUnit.SECONDS), "no mail came");
    }

    /** Takes the next mail off the queue. */
    String finish() throws InterruptedException, MessagingException {
      MailQueueItem item = next();
      item.done(MailQueueItem.CompletionStatus.SUCCESS);
      return item.getMail().getName();
    }
  }
}
