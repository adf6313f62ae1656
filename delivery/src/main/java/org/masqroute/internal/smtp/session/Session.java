package org.masqroute.internal.smtp.session;

import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.smtp.socket.TimedSocket;

/**
 * Sends commands and reads replies on one connection, and remembers the extensions that the server
 * offers. Secrets are masked in all text that it passes to a transcript or a verdict.
 */
public final class Session implements AutoCloseable {
  private static final Duration QUIT_LIMIT = Duration.ofSeconds(2);

  private final TimedSocket socket;
  private final String relay;
  private final @Nullable Consumer<String> transcript;
  private final SecretMasker masker = new SecretMasker();
  private ServerExtensions extensions = ServerExtensions.NONE;
  private SmtpStep step = SmtpStep.GREETING;
  private boolean loggedIn;

  /** Takes over the socket. {@code relay} names the server in verdicts. */
  public Session(TimedSocket socket, String relay, @Nullable Consumer<String> transcript) {
    this.socket = socket;
    this.relay = relay;
    this.transcript = transcript;
  }

  public TimedSocket socket() {
    return socket;
  }

  public String relay() {
    return relay;
  }

  public SecretMasker masker() {
    return masker;
  }

  public ServerExtensions extensions() {
    return extensions;
  }

  public void setExtensions(ServerExtensions latest) {
    extensions = latest;
  }

  /** The step that a reply or a failure belongs to. */
  public SmtpStep step() {
    return step;
  }

  public void enter(SmtpStep next) {
    step = next;
    socket.setStandardTimeout(next.standardTimeout());
  }

  /** True once the server has accepted AUTH. */
  boolean isLoggedIn() {
    return loggedIn;
  }

  /** Gathers a command. It leaves when a reply is awaited. */
  public void send(String command) throws IOException {
    transcribe("> ", command);
    socket.writeLine(command);
  }

  /** Gathers a command that ends in a secret. */
  public void sendSecret(String start, String secret) throws IOException {
    masker.add(secret);
    transcribe("> ", start + Secret.MASK);
    socket.writeLine(start + secret);
  }

  public Reply ask(SmtpStep next, String command) throws IOException {
    enter(next);
    send(command);
    return read(next);
  }

  public Reply read(SmtpStep next) throws IOException {
    enter(next);
    Reply reply = socket.read(Reply::read);
    loggedIn |= next == SmtpStep.AUTH && reply.isPositive();
    if (transcript != null) {
      List<String> lines = reply.lines();
      for (int i = 0; i < lines.size(); i++) {
        // A challenge is base64, in which an echoed secret could not be found.
        String text = reply.code() == 334 ? "(challenge)" : lines.get(i);
        transcribe("< " + reply.code() + (i + 1 < lines.size() ? "-" : " "), text);
      }
    }
    return reply;
  }

  /** Reads a line of another protocol than SMTP. */
  public String readLine() throws IOException {
    String line = socket.read(in -> in.readLine(Reply.MAX_BYTES));
    transcribe("< ", line);
    return line;
  }

  /** For a reply that the step does not allow. */
  public ProtocolException unexpected(Reply reply) {
    return new ProtocolException("unexpected reply: " + masker.show(reply));
  }

  /** Adds a line of our own to the transcript. */
  public void remark(String text) {
    transcribe("* ", text);
  }

  /** Says QUIT, waits briefly for the answer, and closes. */
  public void quit() {
    try {
      socket.shortenTimeout(QUIT_LIMIT);
      ask(step, "QUIT");
      socket.endOutput();
    } catch (IOException e) {
      // Every mail has its verdict; how the server takes its leave does not matter.
    } finally {
      close();
    }
  }

  /** Says QUIT if it still can, and closes without waiting: a verdict is due. */
  public void abandon() {
    try {
      if (!socket.isBroken()) {
        socket.shortenTimeout(QUIT_LIMIT);
        send("QUIT");
        socket.flush();
      }
    } catch (IOException e) {
      // The server has left first.
    } finally {
      close();
    }
  }

  @Override
  public void close() {
    socket.close();
  }

  private void transcribe(String mark, String text) {
    if (transcript != null) {
      transcript.accept(mark + masker.show(text));
    }
  }
}
