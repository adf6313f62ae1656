package org.masqroute.internal.smtp;

import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;

/**
 * Commands and replies on one {@link Link}, and what is known of the server. Everything that leaves
 * it for a transcript or a verdict is masked.
 */
final class Session implements AutoCloseable {
  private static final Duration QUIT_LIMIT = Duration.ofSeconds(2);

  private final Link link;
  private final String relay;
  private final @Nullable Consumer<String> transcript;
  private final SecretMasker masks = new SecretMasker();
  private ServerExtensions offers = ServerExtensions.NONE;
  private SmtpStep step = SmtpStep.GREETING;

  /** Takes over the link. {@code relay} names the server in verdicts. */
  Session(Link link, String relay, @Nullable Consumer<String> transcript) {
    this.link = link;
    this.relay = relay;
    this.transcript = transcript;
  }

  Link link() {
    return link;
  }

  String relay() {
    return relay;
  }

  SecretMasker masks() {
    return masks;
  }

  ServerExtensions offers() {
    return offers;
  }

  void offered(ServerExtensions latest) {
    offers = latest;
  }

  /** The step that a reply or a failure belongs to. */
  SmtpStep step() {
    return step;
  }

  void enter(SmtpStep next) {
    step = next;
  }

  /** Gathers a command. It leaves when a reply is awaited. */
  void send(String command) throws IOException {
    tell("> ", command);
    link.writeLine(command);
  }

  /** Gathers a command that ends in a secret. */
  void sendSecret(String start, String secret) throws IOException {
    masks.add(secret);
    tell("> ", start + Secret.MASK);
    link.writeLine(start + secret);
  }

  Reply ask(SmtpStep next, String command) throws IOException {
    enter(next);
    send(command);
    return read(next);
  }

  Reply read(SmtpStep next) throws IOException {
    enter(next);
    Reply reply = link.read(Reply::read);
    if (transcript != null) {
      List<String> lines = reply.lines();
      for (int i = 0; i < lines.size(); i++) {
        // A challenge is base64, in which an echoed secret could not be found.
        String text = reply.code() == 334 ? "(challenge)" : lines.get(i);
        tell("< " + reply.code() + (i + 1 < lines.size() ? "-" : " "), text);
      }
    }
    return reply;
  }

  /** Reads a line of another protocol than SMTP. */
  String readLine() throws IOException {
    String line = link.read(in -> in.readLine(Reply.MAX_BYTES));
    tell("< ", line);
    return line;
  }

  /** For a reply that the step does not allow. */
  ProtocolException unexpected(Reply reply) {
    return new ProtocolException("unexpected reply: " + masks.show(reply));
  }

  /** Adds a line of our own to the transcript. */
  void remark(String text) {
    tell("* ", text);
  }

  /** Says QUIT, waits briefly for the answer, and closes. */
  void quit() {
    try {
      link.hurry(QUIT_LIMIT);
      ask(step, "QUIT");
      link.endOutput();
    } catch (IOException e) {
      // Every mail has its verdict; how the server takes its leave does not matter.
    } finally {
      close();
    }
  }

  /** Says QUIT if it still can, and closes without waiting: a verdict is due. */
  void abandon() {
    try {
      if (!link.isBroken()) {
        link.hurry(QUIT_LIMIT);
        send("QUIT");
        link.flush();
      }
    } catch (IOException e) {
      // The server has left first.
    } finally {
      close();
    }
  }

  @Override
  public void close() {
    link.close();
  }

  private void tell(String mark, String text) {
    if (transcript != null) {
      transcript.accept(mark + masks.show(text));
    }
  }
}
