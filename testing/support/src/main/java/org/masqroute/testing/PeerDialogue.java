package org.masqroute.testing;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.masqroute.testing.SmtpPeer.Step;

/** One connection of an {@link SmtpPeer}, strict about the order of commands. */
final class PeerDialogue {
  private static final int POLL_MILLIS = 10;
  private static final int KEPT_WHEN_DISCARDING = 64 * 1024;

  private final SmtpPeer peer;
  private final PeerWire wire;
  private final int number;
  private final String client;
  private final List<String> recipients = new ArrayList<>();
  private final List<String> rcptParameters = new ArrayList<>();
  private final ByteArrayOutputStream chunks = new ByteArrayOutputStream();
  private String helo = "";
  private @Nullable String login;
  private @Nullable Path sender;
  private int arrivalsHere;
  private int releasesBefore;
  private boolean over;

  private record Path(String address, String parameters) {
    static @Nullable Path parse(String argument) {
      int open = argument.indexOf(":<") + 2;
      boolean quoted = false;
      int at = open;
      while (open > 1 && at < argument.length()) {
        char c = argument.charAt(at);
        if (c == '>' && !quoted) {
          return new Path(argument.substring(open, at), argument.substring(at + 1).strip());
        }
        quoted ^= c == '"';
        at += c == '\\' ? 2 : 1;
      }
      return null;
    }
  }

  PeerDialogue(SmtpPeer peer, PeerWire wire, int number, String client) {
    this.peer = peer;
    this.wire = wire;
    this.number = number;
    this.client = client;
  }

  void run() throws IOException, InterruptedException {
    TimeUnit.NANOSECONDS.sleep(peer.roundTrip.toNanos());
    SSLContext tls = peer.tls;
    if (tls != null && peer.implicitTls) {
      wire.startTls(tls, peer.needClientCertificate);
    }
    answer(Step.GREETING, "", "220 peer.test ESMTP");
    while (!over && awaitCommand()) {
      handleCommand(wire.readLine());
    }
  }

  private boolean awaitCommand() throws IOException {
    SmtpPeer.IdleClose idle = peer.idleClose;
    if (idle == null
        || arrivalsHere == 0
        || sender != null
        || wire.hasInput()
        || wire.listen((int) idle.after().toMillis())) {
      return true;
    }
    if (!idle.farewell().equals(SmtpPeer.SILENT)) {
      wire.say(idle.farewell());
    }
    return false;
  }

  private void handleCommand(String line) throws IOException, InterruptedException {
    if (peer.keepData) {
      peer.commands.add(line);
    }
    if (line.length() + 2 > peer.maxCommandLength) {
      wire.say("555 5.5.2 line too long");
      return;
    }
    int blank = line.indexOf(' ');
    String argument = blank < 0 ? "" : line.substring(blank + 1);
    switch ((blank < 0 ? line : line.substring(0, blank)).toUpperCase(Locale.ROOT)) {
      case "EHLO" -> hello(Step.EHLO, argument, offers());
      case "HELO" -> hello(Step.HELO, argument, "250 peer.test");
      case "STARTTLS" -> startTls();
      case "AUTH" -> logIn(argument);
      case "MAIL" -> mail(Path.parse(argument));
      case "RCPT" -> rcpt(Path.parse(argument));
      case "DATA" -> data();
      case "BDAT" -> bdat(argument.split(" ", -1));
      case "NOOP" -> wire.say("250 2.0.0 ok");
      case "RSET" -> {
        if (answer(Step.RSET, "", "250 2.0.0 ok")) {
          reset();
        }
      }
      case "QUIT" -> {
        answer(Step.QUIT, "", "221 2.0.0 bye");
        over = true;
      }
      default -> {
        peer.violations.add("not a command: " + line);
        wire.say("502 5.5.1 not implemented");
      }
    }
  }

  private String offers() {
    List<String> lines = new ArrayList<>(List.of("peer.test"));
    lines.addAll(peer.offers);
    if (peer.tls != null && !wire.isTls()) {
      lines.add("STARTTLS");
    } else if (!peer.mechanisms.isEmpty()) {
      lines.add("AUTH " + String.join(" ", peer.mechanisms));
    }
    StringBuilder reply = new StringBuilder();
    for (int i = 0; i < lines.size() - 1; i++) {
      reply.append("250-").append(lines.get(i)).append('\n');
    }
    return reply + "250 " + lines.get(lines.size() - 1);
  }

  private void hello(Step step, String name, String usual)
      throws IOException, InterruptedException {
    reset();
    helo = answer(step, name, usual) ? name : "";
  }

  private void startTls() throws IOException, InterruptedException {
    SSLContext tls = peer.tls;
    boolean possible = tls != null && !wire.isTls();
    if (answer(Step.STARTTLS, "", possible ? "220 2.0.0 go ahead" : "502 5.5.1 not implemented")) {
      if (tls == null) {
        wire.say("this is not TLS at all");
        over = true;
      } else {
        wire.startTls(tls, peer.needClientCertificate);
        helo = "";
      }
    }
  }

  private void logIn(String argument) throws IOException, InterruptedException {
    PeerLogin.Attempt attempt = new PeerLogin(peer, wire).readCredentials(argument);
    if (attempt == null) {
      wire.say("504 5.7.4 unrecognized authentication type");
    } else if (answer(
        Step.AUTH,
        attempt.login(),
        attempt.right() ? "235 2.7.0 accepted" : "535 5.7.8 wrong login or password")) {
      login = attempt.login();
    }
  }

  private void mail(@Nullable Path path) throws IOException, InterruptedException {
    if (path == null) {
      wire.say("501 5.1.7 bad address");
    } else if (helo.isEmpty() || sender != null) {
      peer.violations.add("MAIL out of order");
      wire.say("503 5.5.1 bad sequence of commands");
    } else {
      boolean allowed = login != null || peer.accounts.isEmpty();
      if (answer(Step.MAIL, path.address(), allowed ? "250 2.1.0 ok" : "530 5.7.0 log in first")) {
        sender = path;
      }
    }
  }

  private void rcpt(@Nullable Path path) throws IOException, InterruptedException {
    if (path == null) {
      wire.say("501 5.1.3 bad address");
    } else if (sender == null) {
      wire.say("503 5.5.1 no sender yet");
    } else if (recipients.size() >= peer.maxRecipients) {
      wire.say("452 4.5.3 too many recipients");
    } else if (answer(Step.RCPT, path.address(), "250 2.1.5 ok")) {
      recipients.add(path.address());
      rcptParameters.add(path.parameters());
    }
  }

  private void data() throws IOException, InterruptedException {
    Path from = sender;
    String refusal = "554 5.5.1 no valid recipients";
    if (from == null) {
      wire.say(refusal);
      return;
    }
    if (!answer(Step.DATA, from.address(), recipients.isEmpty() ? refusal : "354 go ahead")) {
      return;
    }
    byte[] data = wire.readData(peer.keepData ? Long.MAX_VALUE : KEPT_WHEN_DISCARDING);
    if (wire.sawBareLineFeed()) {
      peer.violations.add("a data line ends in a bare LF");
    }
    if (wire.hasInput()) {
      peer.pipelinedMails.incrementAndGet();
    }
    if (recipients.isEmpty()) {
      if (data.length > 0) {
        peer.violations.add("data without a recipient");
      }
      wire.say(refusal);
    } else {
      end(arrival(from, data));
    }
    reset();
  }

  /**
   * A refused chunk leaves its transaction open, which RFC 3030 allows and is hardest on a client.
   */
  private void bdat(String[] words) throws IOException, InterruptedException {
    if (!peer.offers.contains("CHUNKING")) {
      peer.violations.add("BDAT was not offered");
    }
    wire.readChunk(
        Long.parseLong(words[0]), chunks, peer.keepData ? Long.MAX_VALUE : KEPT_WHEN_DISCARDING);
    Path from = sender;
    if (from == null || recipients.isEmpty()) {
      wire.say("554 5.5.1 no valid recipients");
    } else if (words.length == 1) {
      wire.say("250 2.0.0 chunk received");
    } else {
      if (wire.hasInput()) {
        peer.pipelinedMails.incrementAndGet();
      }
      String refusal = script(Step.DATA, from.address());
      if (refusal != null && !refusal.startsWith("3")) {
        say(refusal);
      } else if (end(arrival(from, chunks.toByteArray()))) {
        reset();
      }
    }
  }

  private Arrival arrival(Path from, byte[] data) {
    return new Arrival(
        from.address(),
        List.copyOf(recipients),
        data,
        helo,
        login,
        wire.isTls(),
        from.parameters(),
        List.copyOf(rcptParameters),
        number,
        client,
        System.nanoTime());
  }

  private boolean end(Arrival arrival) throws IOException, InterruptedException {
    releasesBefore = peer.releases.get();
    String scripted = peer.onMessage.apply(arrival);
    String reply =
        chooseReply(
            scripted == null ? script(Step.END, arrival.from()) : scripted, "250 2.0.0 queued");
    if (reply.startsWith("2") || reply.equals(SmtpPeer.ACCEPT_AND_DROP)) {
      peer.accept(arrival);
      arrivalsHere++;
    }
    return say(reply);
  }

  private void reset() {
    sender = null;
    chunks.reset();
    recipients.clear();
    rcptParameters.clear();
  }

  /** Gives the scripted reply or else the usual one, and tells whether it was positive. */
  private boolean answer(Step step, String argument, String usual)
      throws IOException, InterruptedException {
    String scripted = script(step, argument);
    if (!SmtpPeer.STOP_READING.equals(scripted)) {
      return say(chooseReply(scripted, usual));
    }
    boolean positive = say(usual);
    stall(false);
    return positive;
  }

  private @Nullable String script(Step step, String argument) {
    releasesBefore = peer.releases.get();
    Function<String, @Nullable String> script = peer.scripts.get(step);
    return script == null ? null : script.apply(argument);
  }

  private String chooseReply(@Nullable String scripted, String usual)
      throws IOException, InterruptedException {
    if (SmtpPeer.STALL.equals(scripted)) {
      stall(true);
      return usual;
    }
    return scripted == null ? usual : scripted;
  }

  private boolean say(String reply) {
    boolean drop = reply.equals(SmtpPeer.DROP) || reply.equals(SmtpPeer.ACCEPT_AND_DROP);
    if (!drop && !reply.equals(SmtpPeer.SILENT)) {
      wire.say(reply);
    }
    over = drop || reply.startsWith("421");
    return reply.startsWith("2") || reply.startsWith("3") || reply.equals(SmtpPeer.SILENT);
  }

  private void stall(boolean reading) throws IOException, InterruptedException {
    wire.drain();
    peer.stalled.incrementAndGet();
    try {
      while (peer.releases.get() == releasesBefore) {
        if (reading) {
          wire.listen(POLL_MILLIS);
        } else {
          Thread.sleep(POLL_MILLIS);
        }
      }
    } finally {
      peer.stalled.decrementAndGet();
    }
  }
}
