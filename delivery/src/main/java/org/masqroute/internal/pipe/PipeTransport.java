package org.masqroute.internal.pipe;

import java.io.IOException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.ChildProcess;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.RouteConnections;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.DkimSigner;
import org.masqroute.internal.wire.WireMessage;

/**
 * Delivers to the programs of one route: one run for each recipient, under a time limit. A failing
 * program is that recipient's trouble and never pauses the route, whose other programs or
 * recipients may be fine.
 */
public final class PipeTransport implements RouteConnections {
  private static final int EX_TEMPFAIL = 75;
  private static final int EX_NOUSER = 67;

  /**
   * As long as an SMTP server has for a whole message: a program that is killed may have sent it.
   */
  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  private final String name;
  private final TransportOptions options;
  private final @Nullable DkimSigner signer;
  private final Set<ChildProcess> running = ConcurrentHashMap.newKeySet();
  private final ProgramPermits permits;
  private volatile boolean closed;

  public PipeTransport(Route route, TransportOptions options, ConnectionLimit limit) {
    this(route.name(), limit, route.dkim(), options);
  }

  PipeTransport(
      String name, int maxRunning, @Nullable DkimSettings dkim, TransportOptions options) {
    this(name, ConnectionLimit.of(maxRunning), dkim, options);
  }

  private PipeTransport(
      String name, ConnectionLimit limit, @Nullable DkimSettings dkim, TransportOptions options) {
    this.signer = dkim == null ? null : DkimSigner.of(dkim);
    this.name = name;
    this.options = options;
    this.permits = new ProgramPermits(limit);
  }

  /** Waits until a program may run, and gives a verdict for each recipient. Ignores interrupts. */
  public List<Verdict> deliver(OutgoingMail mail, PipeSettings pipe) {
    return deliver(
        mail, pipe, to -> new PipeCommand(mail.origin(), mail.sender(), to, options.hostName()));
  }

  List<Verdict> deliver(
      OutgoingMail mail, PipeSettings pipe, Function<Address, PipeCommand> commands) {
    int count = mail.recipients().size();
    ConnectionLimit.Permit permit = permits.acquire();
    if (permit == null) {
      return Collections.nCopies(count, Verdict.notTried());
    }
    boolean interrupted = Thread.interrupted();
    List<Verdict> verdicts = new ArrayList<>();
    try (PipeInput input =
        PipeInput.write(
            mail.sender(), signer == null ? mail.message() : signer.sign(mail.message()), pipe)) {
      for (Recipient recipient : mail.recipients()) {
        PipeCommand command = commands.apply(recipient.address());
        Verdict verdict = run(command, pipe, input, verdicts.size() == count - 1);
        verdicts.add(
            signer != null && verdict.seenByServer()
                ? verdict.withChanges(List.of(DkimSigner.SIGNATURE_ADDED))
                : verdict);
      }
    } catch (WireMessage.Unsendable e) {
      return Collections.nCopies(count, e.verdict());
    } catch (IOException | RuntimeException e) {
      String reason = "pipe: cannot prepare the message: " + Text.oneLine(e.toString());
      verdicts.addAll(
          Collections.nCopies(
              count - verdicts.size(), Verdict.deferred(Trouble.NONE, "4.3.0", reason)));
    } finally {
      permit.release();
      permit.wakeWaiting();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
    return verdicts;
  }

  private Verdict run(PipeCommand command, PipeSettings pipe, PipeInput input, boolean last) {
    if (closed) {
      return Verdict.notTried();
    }
    List<String> argv;
    try {
      argv = command.expand(pipe.words());
    } catch (PipeCommand.Unsafe e) {
      return Verdict.failed("5.1.3", "pipe: not run, because " + e.getMessage());
    }
    // Only the program is ever named: its arguments may hold a gateway's password.
    String program = Text.oneLine(command.program(argv));
    ChildProcess child;
    try {
      child =
          ChildProcess.startReading(
              input.file(), argv, command.environment(), name + ": " + program);
    } catch (IOException e) {
      return fault(pipe, "3.0", String.valueOf(e.getMessage())).via(program);
    }
    if (last) {
      input.close(); // Now, so that not even kill -9 leaves a mail in the temporary folder.
    }
    tell("running " + program);
    running.add(child);
    try {
      Verdict verdict = await(child, program, pipe, command).via(program).asSeenByServer();
      tell(verdict.reason());
      return verdict;
    } finally {
      running.remove(child);
    }
  }

  private Verdict await(
      ChildProcess child, String program, PipeSettings pipe, PipeCommand command) {
    Duration given = Objects.requireNonNullElse(options.givenTimeout(), TIMEOUT);
    Duration limit = given.isZero() ? ChronoUnit.CENTURIES.getDuration() : given;
    // close() may have looked at the running programs just before this one joined them.
    boolean ended = !closed && child.waitFor(limit);
    if (!ended) {
      child.kill();
    }
    if (ended && child.exitStatus() == 0) {
      return Verdict.delivered("pipe: " + program + " took the mail");
    }
    if (closed) {
      return Verdict.notTried();
    }
    if (!ended) {
      return fault(pipe, "3.0", program + " was killed after " + ChildProcess.seconds(limit));
    }
    int status = child.exitStatus();
    String complaint = child.lastErrorLine();
    String cause =
        program + " exited with status " + status + (complaint.isEmpty() ? "" : ": " + complaint);
    String detail = status == EX_NOUSER ? "1.1" : "3.0";
    if (command.refusesWith(status)) {
      return Verdict.failed("5." + detail, "pipe: " + Text.oneLine(cause));
    }
    return status == EX_TEMPFAIL
        ? Verdict.deferred(Trouble.NONE, "4.3.0", "pipe: " + cause)
        : fault(pipe, detail, cause);
  }

  private static Verdict fault(PipeSettings pipe, String detail, String cause) {
    String reason = "pipe: " + Text.oneLine(cause);
    return pipe.connectErrorFail()
        ? Verdict.failed("5." + detail, reason)
        : Verdict.deferred(Trouble.NONE, "4." + detail, reason);
  }

  private void tell(String text) {
    TransportOptions.Transcript transcript = options.transcript();
    if (transcript != null) {
      transcript.line(name, text);
    }
  }

  @Override
  public int openConnections() {
    return running.size();
  }

  @Override
  public void retire() {
    permits.retire();
  }

  @Override
  public void close() {
    closed = true;
    retire();
    running.forEach(ChildProcess::kill);
  }
}
