package org.masqroute.internal.pipe;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;

/** Delivers to local mailboxes: by the {@code mda}, or to a Maildir for each local part. */
public final class LocalTransport implements Transport {
  private final Function<Address, @Nullable PipeSettings> mdaFor;
  private final Path root;
  private final LocalPrograms programs;
  private final Maildir maildirs = new Maildir();
  private volatile boolean retired;

  /** With the {@code mda} for everybody, or else with Maildirs for everybody. */
  public LocalTransport(@Nullable PipeSettings mda, Path maildirRoot, TransportOptions options) {
    this(maildirRoot, recipient -> mda, options);
  }

  /** {@code mdaFor} answers null for a recipient whose mail goes to a Maildir. */
  public LocalTransport(
      Path maildirRoot,
      Function<Address, @Nullable PipeSettings> mdaFor,
      TransportOptions options) {
    this.mdaFor = mdaFor;
    this.root = maildirRoot.toAbsolutePath();
    this.programs = new LocalPrograms("mda", options);
  }

  @Override
  public List<Verdict> deliver(OutgoingMail mail) {
    return mail.recipients().stream().map(recipient -> deliver(mail, recipient)).toList();
  }

  private Verdict deliver(OutgoingMail mail, Recipient recipient) {
    if (retired) {
      return Verdict.notTried();
    }
    Address address = recipient.address();
    PipeSettings mda = mdaFor.apply(address);
    return mda == null
        ? maildirs.deliver(root.resolve(Maildir.folderName(address)), mail, address)
        : programs.run(mail, recipient, mda, null);
  }

  @Override
  public int openConnections() {
    return programs.pipes().openConnections();
  }

  @Override
  public void retire() {
    retired = true;
    programs.pipes().retire();
  }

  @Override
  public void close() {
    retired = true;
    programs.pipes().close();
  }
}
