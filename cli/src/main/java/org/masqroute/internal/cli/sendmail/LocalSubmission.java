package org.masqroute.internal.cli.sendmail;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.wire.WireMessage;

/**
 * The SMTP dialogue of {@code sendmail} with our own server. It is not the routes' client, because
 * it needs the server's name before it has an envelope, and because a temporary refusal of one
 * recipient must queue nothing: the caller will send the whole mail again.
 */
final class LocalSubmission implements AutoCloseable {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration GREETING_TIMEOUT = Duration.ofSeconds(30);
  private static final Duration WHOLE_TIMEOUT = Duration.ofMinutes(10);
  private static final int MAX_REPLY_BYTES = 64 * 1024;

  private final Socket socket;
  private final String server;
  private final InputStream in;
  private final OutputStream out;
  private final @Nullable PrintWriter transcript;
  private List<String> hello = List.of();

  /** Serve keeps 8-bit headers, though it cannot offer SMTPUTF8: James refuses such addresses. */
  private boolean isServe;

  /** NOTIFY, RET and ENVID of RFC 3461. */
  record DsnRequest(
      @Nullable String when, @Nullable String returned, @Nullable String envelopeId) {}

  private LocalSubmission(Socket socket, String server, @Nullable PrintWriter transcript)
      throws IOException {
    this.socket = socket;
    this.server = server;
    this.in = new BufferedInputStream(socket.getInputStream());
    this.out = new BufferedOutputStream(socket.getOutputStream(), 32 * 1024);
    this.transcript = transcript;
  }

  static LocalSubmission connect(InetSocketAddress address, @Nullable PrintWriter transcript)
      throws CommandFailure {
    String server = address.getHostString() + ":" + address.getPort();
    Socket socket = new Socket();
    try {
      socket.connect(
          new InetSocketAddress(address.getHostString(), address.getPort()),
          (int) CONNECT_TIMEOUT.toMillis());
      socket.setSoTimeout((int) GREETING_TIMEOUT.toMillis());
      LocalSubmission submission = new LocalSubmission(socket, server, transcript);
      submission.greet();
      socket.setSoTimeout(0);
      return submission;
    } catch (IOException e) {
      closeQuietly(socket);
      throw new CommandFailure(
          ExitStatus.TRY_LATER,
          "no server answers at "
              + server
              + " ("
              + IoErrors.describe(e)
              + "); is masqroute serve running?");
    }
  }

  private void greet() throws IOException {
    List<String> reply = readReply();
    isServe = reply.get(0).endsWith(" ESMTP masqroute");
    if (kind(reply) == '2') {
      reply = command("EHLO localhost");
    }
    if (kind(reply) != '2') {
      throw new IOException(String.join(" ", reply));
    }
    hello =
        reply.stream()
            .map(line -> line.substring(Math.min(4, line.length())).split(" ", 2)[0])
            .toList();
  }

  /** The name in the server's EHLO reply, which for {@code serve} is {@code host_name}. */
  String hostName() {
    return Address.isDomain(hello.get(0)) ? hello.get(0) : "localhost";
  }

  /**
   * Sends to the recipients that the server takes, and adds a line to {@code refused} for others.
   */
  void send(
      Address sender,
      List<Address> recipients,
      DsnRequest dsn,
      Message message,
      List<String> refused)
      throws CommandFailure {
    // Closing the socket is the only way to end a write that hangs.
    CompletableFuture<Boolean> watchdog = new CompletableFuture<>();
    watchdog
        .completeOnTimeout(true, WHOLE_TIMEOUT.toSeconds(), TimeUnit.SECONDS)
        .thenRun(() -> closeQuietly(socket));
    try {
      transact(sender, recipients, dsn, message, refused);
    } catch (IOException e) {
      String cause =
          watchdog.isDone()
              ? "it took over " + WHOLE_TIMEOUT.toMinutes() + " minutes"
              : IoErrors.describe(e);
      closeQuietly(socket);
      throw new CommandFailure(
          ExitStatus.TRY_LATER, "the server at " + server + " did not take the mail: " + cause);
    } catch (WireMessage.Unsendable e) {
      throw new CommandFailure(ExitStatus.FAILED, e.verdict().reason());
    } finally {
      watchdog.cancel(false);
    }
  }

  private void transact(
      Address sender,
      List<Address> recipients,
      DsnRequest dsn,
      Message message,
      List<String> refused)
      throws IOException, CommandFailure, WireMessage.Unsendable {
    WireMessage wire =
        WireMessage.prepare(message, offers("8BITMIME"), isServe || offers("SMTPUTF8"), null);
    boolean utf8 = wire.utf8Headers() || !Text.isAscii(sender + recipients.toString());
    String mail =
        "MAIL FROM:<"
            + sender
            + ">"
            + parameter("SIZE", "SIZE", Long.toString(wire.size()))
            + parameter("8BITMIME", "BODY", wire.eightBit() ? "8BITMIME" : null)
            + (utf8 && offers("SMTPUTF8") ? " SMTPUTF8" : "")
            + parameter("DSN", "RET", dsn.returned())
            + parameter("DSN", "ENVID", dsn.envelopeId());
    expect('2', "the mail from <" + sender + ">", command(mail));
    int accepted = 0;
    for (Address recipient : recipients) {
      List<String> reply =
          command("RCPT TO:<" + recipient + ">" + parameter("DSN", "NOTIFY", dsn.when()));
      if (kind(reply) == '5') {
        refused.add("the server refused <" + recipient + ">: " + String.join(" ", reply));
      } else {
        expect('2', "<" + recipient + ">", reply);
        accepted++;
      }
    }
    if (accepted > 0) {
      expect('3', "the mail", command("DATA"));
      wire.writeTo(stuffingDots());
      expect('2', "the mail", command("."));
    }
  }

  private OutputStream stuffingDots() {
    return new OutputStream() {
      private int last = '\n';

      @Override
      public void write(int b) throws IOException {
        if (b == '.' && last == '\n') {
          out.write(b);
        }
        out.write(b);
        last = b;
      }
    };
  }

  private boolean offers(String extension) {
    return hello.stream().skip(1).anyMatch(extension::equalsIgnoreCase);
  }

  /** The parameter with its value as xtext, if there is one and the server knows the extension. */
  private String parameter(String extension, String name, @Nullable String value) {
    if (value == null || value.isEmpty() || !offers(extension)) {
      return "";
    }
    StringBuilder text = new StringBuilder(" " + name + "=");
    for (byte b : value.getBytes(UTF_8)) {
      boolean plain = b > ' ' && b < 127 && b != '+' && b != '=';
      text.append(
          plain ? Character.toString(b) : "+" + HexFormat.of().withUpperCase().toHexDigits(b));
    }
    return text.toString();
  }

  private static void expect(char kind, String what, List<String> reply) throws CommandFailure {
    if (kind(reply) != kind) {
      boolean forGood = kind(reply) == '5';
      throw new CommandFailure(
          forGood ? ExitStatus.FAILED : ExitStatus.TRY_LATER,
          "the server refused " + what + (forGood ? ": " : " for now: ") + String.join(" ", reply));
    }
  }

  private static char kind(List<String> reply) {
    return reply.get(reply.size() - 1).charAt(0);
  }

  private List<String> command(String line) throws IOException {
    trace("> " + line);
    out.write((line + "\r\n").getBytes(UTF_8));
    out.flush();
    return readReply();
  }

  private List<String> readReply() throws IOException {
    List<String> lines = new ArrayList<>();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (int count = 0; count < MAX_REPLY_BYTES; count++) {
      int b = in.read();
      if (b < 0) {
        throw new EOFException("the connection was closed");
      } else if (b != '\n') {
        bytes.write(b);
        continue;
      }
      String line = Text.oneLine(bytes.toString(UTF_8)).strip();
      bytes.reset();
      trace("< " + line);
      if (!line.matches("[2-5]\\d\\d([ -].*)?")) {
        throw new IOException("not an SMTP reply: " + Text.quoted(line));
      }
      lines.add(line);
      if (!line.startsWith("-", 3)) {
        return lines;
      }
    }
    throw new IOException("a reply is past the limit of 64 KiB");
  }

  private void trace(String line) {
    if (transcript != null) {
      transcript.println(line);
    }
  }

  @Override
  public void close() {
    try (socket) {
      socket.setSoTimeout((int) CONNECT_TIMEOUT.toMillis());
      command("QUIT");
    } catch (IOException e) {
      trace("(no answer to QUIT)"); // The mail's fate is settled by now.
    }
  }

  private static void closeQuietly(Socket socket) {
    try {
      socket.close();
    } catch (IOException alreadyBroken) {
      // There is nothing left to release.
    }
  }
}
