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
import java.net.Proxy;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.Arguments;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.server.drop.DropHeader.DroppedRecipient;
import org.masqroute.internal.smtp.DotStuffer;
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
  private final List<String> hello = new ArrayList<>();

  /** Our own server takes any message as it is. Another may need it converted. */
  private boolean isServe;

  private volatile boolean timedOut;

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
    Socket socket = new Socket(Proxy.NO_PROXY);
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
    for (String line : reply) {
      hello.add(line.substring(Math.min(4, line.length())).split(" ", 2)[0]);
    }
  }

  /** The name in the server's EHLO reply, which for {@code serve} is {@code host_name}. */
  private String hostName() {
    return Address.isDomain(hello.get(0)) ? hello.get(0) : "localhost";
  }

  /** Sends to the recipients that the server takes, and returns a line for each other one. */
  List<String> send(LocalMail mail) throws CommandFailure {
    Thread watchdog = Threads.start("sendmail-timeout", this::closeWhenOverdue);
    try {
      return transact(mail);
    } catch (IOException e) {
      String cause =
          timedOut
              ? "it took over " + WHOLE_TIMEOUT.toMinutes() + " minutes"
              : IoErrors.describe(e);
      closeQuietly(socket);
      throw new CommandFailure(
          ExitStatus.TRY_LATER, "the server at " + server + " did not take the mail: " + cause);
    } finally {
      watchdog.interrupt();
    }
  }

  /** Closing the socket is the only way to end a write that hangs. */
  private void closeWhenOverdue() {
    try {
      Thread.sleep(WHOLE_TIMEOUT.toMillis());
      timedOut = true;
      closeQuietly(socket);
    } catch (InterruptedException inTime) {
      // The mail's fate is settled.
    }
  }

  private List<String> transact(LocalMail mail) throws IOException, CommandFailure {
    Address sender = LocalMail.qualified(mail.sender(), hostName());
    Message message = mail.completed(hostName());
    WireMessage wire = isServe ? null : convert(message);
    boolean utf8 = !Text.isAscii(sender.toString()) || (wire != null && wire.utf8Headers());
    for (DroppedRecipient recipient : mail.recipients()) {
      utf8 |= !Text.isAscii(recipient.address());
    }
    String mailFrom =
        "MAIL FROM:<"
            + sender
            + ">"
            + parameter("SIZE", "SIZE", wire == null ? null : Long.toString(wire.size()))
            + parameter("8BITMIME", "BODY", wire == null || wire.eightBit() ? "8BITMIME" : null)
            + (utf8 && offers("SMTPUTF8") ? " SMTPUTF8" : "")
            + parameter("DSN", "RET", mail.returned())
            + parameter("DSN", "ENVID", mail.envelopeId());
    expect('2', "the mail from <" + sender + ">", command(mailFrom));
    List<String> refused = new ArrayList<>();
    Set<Address> asked = new HashSet<>();
    for (DroppedRecipient recipient : mail.recipients()) {
      Address address = Address.parse(recipient.address(), hostName());
      if (asked.add(Arguments.mailbox(address))) {
        List<String> reply =
            command(
                "RCPT TO:<"
                    + address
                    + ">"
                    + parameter("DSN", "NOTIFY", recipient.notifyOn())
                    + parameter("DSN", "ORCPT", recipient.orcpt()));
        if (kind(reply) == '5') {
          refused.add("the server refused <" + address + ">: " + String.join(" ", reply));
        } else {
          expect('2', "<" + address + ">", reply);
        }
      }
    }
    if (refused.size() == asked.size()) {
      String others = String.join("\n", refused.subList(1, refused.size()));
      throw new CommandFailure(ExitStatus.FAILED, refused.get(0), others);
    }
    expect('3', "the mail", command("DATA"));
    if (wire == null) {
      LocalMail.write(message, new DotStuffer(out));
    } else {
      wire.writeTo(new DotStuffer(out));
    }
    expect('2', "the mail", command("."));
    return refused;
  }

  private WireMessage convert(Message message) throws IOException, CommandFailure {
    try {
      return WireMessage.prepare(message, offers("8BITMIME"), offers("SMTPUTF8"), null);
    } catch (WireMessage.Unsendable e) {
      throw new CommandFailure(ExitStatus.FAILED, e.verdict().reason());
    }
  }

  private boolean offers(String extension) {
    for (String offered : hello.subList(1, hello.size())) {
      if (offered.equalsIgnoreCase(extension)) {
        return true;
      }
    }
    return false;
  }

  /** The parameter, if it has a value and the server knows the extension. */
  private String parameter(String extension, String name, @Nullable String value) {
    return value == null || value.isEmpty() || !offers(extension) ? "" : " " + name + "=" + value;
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
      if (!isReply(line)) {
        throw new IOException("not an SMTP reply: " + Text.quoted(line));
      }
      lines.add(line);
      if (!line.startsWith("-", 3)) {
        return lines;
      }
    }
    throw new IOException("a reply is past the limit of 64 KiB");
  }

  private static boolean isReply(String line) {
    return line.length() >= 3
        && "2345".indexOf(line.charAt(0)) >= 0
        && Character.isDigit(line.charAt(1))
        && Character.isDigit(line.charAt(2))
        && (line.length() == 3 || " -".indexOf(line.charAt(3)) >= 0);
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
