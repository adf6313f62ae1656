package org.masqroute.internal.queue.reporting;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageInputStreamSource;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.apache.mailet.MailetContext;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.LoopMarks;
import org.masqroute.internal.queue.history.MailEvents;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailIds;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.report.Report;
import org.masqroute.internal.transport.Verdict;

/**
 * Writes the bounces, warnings and success notices for a mail's sender, and the copies for James's
 * processors. Each is returned as a write of its own, so that one that fails is repeated alone.
 */
public final class Notices {
  private final DeliverySettings settings;
  private final MailetContext context;
  private final Postmaster postmaster;
  private final MailEvents events;

  /** What one mail to the bounce processor can say: DSNBounce has one error for all recipients. */
  private record Failure(String error, boolean isReply, boolean permanent) {}

  public Notices(
      DeliverySettings settings, MailetContext context, Postmaster postmaster, MailEvents events) {
    this.settings = settings;
    this.context = context;
    this.postmaster = postmaster;
    this.events = events;
  }

  public List<DurableWrite> forDelivered(
      QueuedMail queued, List<RecipientState> delivered, String hostName) {
    List<DurableWrite> writes = new ArrayList<>();
    List<RecipientState> local =
        delivered.stream().filter(a -> RecipientGroup.LOCAL.equals(a.route())).toList();
    List<RecipientState> relayed =
        delivered.stream().filter(a -> !RecipientGroup.LOCAL.equals(a.route())).toList();
    String localProcessor = settings.localProcessor();
    // The commands and Maildirs of aliases are served here even where James has the mailboxes.
    List<RecipientState> served =
        local.stream()
            .filter(a -> localProcessor == null || a.recipient().aliasTarget() != null)
            .toList();
    report(writes, queued, Report.Kind.DELIVERED, askedForSuccess(served), hostName, null);
    List<RecipientState> mailboxes =
        local.stream().filter(a -> a.recipient().aliasTarget() == null).toList();
    if (localProcessor != null && !mailboxes.isEmpty()) {
      writes.add(() -> handOver(queued, mailboxes, localProcessor, mail -> {}));
    }
    report(writes, queued, Report.Kind.RELAYED, askedForSuccess(relayed), hostName, null);
    String onSuccess = settings.onSuccess();
    if (onSuccess != null && !relayed.isEmpty()) {
      writes.add(() -> handOver(queued, relayed, onSuccess, mail -> {}));
    }
    return writes;
  }

  public List<DurableWrite> forFailures(QueuedMail queued, Failures end, String hostName) {
    List<DurableWrite> writes = new ArrayList<>();
    List<RecipientState> failed =
        Stream.concat(end.refused().stream(), end.expired().stream()).toList();
    String processor = settings.bounceProcessor();
    if (!failed.isEmpty() && reportsGoTo(queued).isEmpty()) {
      writes.add(forPostmaster(queued, failed, verdict(failed.get(0)).reason()));
    } else if (processor == null) {
      report(writes, queued, Report.Kind.FAILED, wanting("FAILURE", failed), hostName, null);
    } else {
      toBounceProcessor(writes, queued, wanting("FAILURE", end.refused()), true, processor);
      toBounceProcessor(writes, queued, wanting("FAILURE", end.expired()), false, processor);
    }
    report(
        writes,
        queued,
        Report.Kind.DELAYED,
        wanting("DELAY", end.delayed()),
        hostName,
        end.retryUntil());
    return writes;
  }

  /** For mail that can be neither delivered nor bounced. */
  public DurableWrite forPostmaster(
      QueuedMail queued, List<RecipientState> recipients, String why) {
    return () -> {
      postmaster.keep(queued, recipients, why);
      events.reportedToPostmaster(queued.state(), recipients);
    };
  }

  private void toBounceProcessor(
      List<DurableWrite> writes,
      QueuedMail queued,
      List<RecipientState> failed,
      boolean permanent,
      String processor) {
    Map<Failure, List<RecipientState>> groups =
        failed.stream()
            .collect(
                Collectors.groupingBy(
                    a ->
                        new Failure(
                            verdict(a).replyOrReason(), verdict(a).reply() != null, permanent),
                    LinkedHashMap::new,
                    Collectors.toList()));
    groups.forEach(
        (failure, group) ->
            writes.add(
                () -> {
                  handOver(queued, group, processor, mail -> mark(mail, queued, failure));
                  events.reportedToProcessor(queued.state(), group, processor);
                }));
  }

  /** The attributes that James's bounce mailets and matchers read. */
  private static void mark(Mail mail, QueuedMail queued, Failure failure) {
    mail.setErrorMessage(failure.error());
    set(mail, "delivery-error", AttributeValue.of(failure.error()));
    set(mail, "is-delivery-permanent-error", AttributeValue.of(failure.permanent()));
    mail.removeAttribute(AttributeName.of("delivery-error-code"));
    if (failure.isReply()) {
      set(
          mail,
          "delivery-error-code",
          AttributeValue.of(Integer.parseInt(failure.error(), 0, 3, 10)));
    }
    Instant arrived = QueueClock.SYSTEM.shown(queued.state().times().arrived());
    set(mail, "dsn-arrival-date", AttributeValue.of(arrived.atZone(ZoneId.systemDefault())));
  }

  private static void set(Mail mail, String name, AttributeValue<?> value) {
    mail.setAttribute(new Attribute(AttributeName.of(name), value));
  }

  private void handOver(
      QueuedMail queued, List<RecipientState> some, String processor, Consumer<Mail> marks)
      throws MessagingException {
    MailImpl mail = MailConverter.toProcess(queued.mailWithAttributes(), queued.state(), some);
    try {
      marks.accept(mail);
      context.sendMail(mail, processor);
    } finally {
      mail.dispose();
    }
  }

  private void report(
      List<DurableWrite> writes,
      QueuedMail queued,
      Report.Kind kind,
      List<RecipientState> about,
      String hostName,
      @Nullable Instant retryUntil) {
    if (about.isEmpty()) {
      return;
    }
    MailState state = queued.state();
    List<Report.Line> lines =
        about.stream().map(a -> new Report.Line(a.recipient(), verdict(a))).toList();
    Instant arrived = QueueClock.SYSTEM.shown(state.times().arrived());
    reportsGoTo(queued)
        .ifPresent(
            sender ->
                writes.add(
                    () -> {
                      String id = MailIds.next();
                      MailImpl mail = MailImpl.builder().name(id).addRecipient(sender).build();
                      try {
                        try (OutputStream out = contentOf(mail)) {
                          Report.write(
                              out,
                              kind,
                              hostName,
                              state.sender(),
                              state.origin(),
                              arrived,
                              retryUntil,
                              lines,
                              queued.message());
                        }
                        MailConverter.inheritLogin(mail, state);
                        context.sendMail(mail, Mail.DEFAULT);
                        events.reported(state, kind.name().toLowerCase(Locale.ROOT), about, id);
                      } catch (IOException e) {
                        throw new MessagingException("cannot write a report", e);
                      } finally {
                        mail.dispose();
                      }
                    }));
  }

  /** Empty for a report, even if a program has sent it on under another sender. */
  private static Optional<MailAddress> reportsGoTo(QueuedMail queued) {
    return LoopMarks.of(queued.message().headers()).wasReport()
        ? Optional.empty()
        : JamesMails.mailAddress(queued.state().sender());
  }

  static OutputStream contentOf(MailImpl mail) throws MessagingException {
    MimeMessageInputStreamSource content = MimeMessageInputStreamSource.create(mail.getName());
    mail.setMessageContent(content);
    return new BufferedOutputStream(content.getWritableOutputStream());
  }

  /** Without NOTIFY, a sender hears of failures and delays. */
  private static List<RecipientState> wanting(String word, List<RecipientState> recipients) {
    return recipients.stream()
        .filter(a -> a.recipient().notifyOn().isEmpty() || a.recipient().notifyOn().contains(word))
        .toList();
  }

  private static List<RecipientState> askedForSuccess(List<RecipientState> delivered) {
    return delivered.stream()
        .filter(a -> a.recipient().notifyOn().contains("SUCCESS") && !verdict(a).dsnPassedOn())
        .toList();
  }

  private static Verdict verdict(RecipientState recipient) {
    return Objects.requireNonNull(recipient.verdict());
  }
}
