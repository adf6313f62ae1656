package org.masqroute.internal.pipe;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Delivers local mail: to the {@code mda} if there is one, else to a Maildir for each recipient.
 */
public final class LocalTransport implements Transport {
  private static final int MAX_RUNNING = 3;

  private final @Nullable PipeSettings mda;
  private final PipeTransport programs;
  private final Maildir maildir;
  private volatile boolean retired;

  public LocalTransport(@Nullable PipeSettings mda, Path maildirRoot, TransportOptions options) {
    this.mda = mda;
    this.programs = new PipeTransport("mda", MAX_RUNNING, null, options);
    this.maildir = new Maildir(maildirRoot);
  }

  @Override
  public List<Verdict> deliver(OutgoingMail mail) {
    if (mda != null) {
      return programs.deliver(mail, mda);
    }
    boolean begun = !retired;
    return mail.recipients().stream()
        .map(recipient -> begun ? store(mail, recipient.address()) : Verdict.notTried())
        .toList();
  }

  private Verdict store(OutgoingMail mail, Address recipient) {
    // RFC 5321 4.4: final delivery records the envelope, which is gone after it.
    HeaderBlock headers =
        mail.message()
            .headers()
            .without("Return-Path")
            .prepend("Delivered-To", recipient.toString())
            .prepend("Return-Path", "<" + mail.sender() + ">");
    boolean interrupted = Thread.interrupted();
    try {
      Path folder = maildir.store(recipient, mail.message().withHeaders(headers));
      return Verdict.delivered("stored in the Maildir " + folder.getFileName()).via("maildir");
    } catch (IOException | RuntimeException e) {
      String reason = "Maildir: cannot store the mail: " + Text.oneLine(e.toString());
      return Verdict.deferred(Trouble.NONE, "4.2.0", reason).via("maildir");
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @Override
  public int openConnections() {
    return programs.openConnections();
  }

  @Override
  public void retire() {
    retired = true;
    programs.retire();
  }

  @Override
  public void close() {
    retired = true;
    programs.close();
  }
}
