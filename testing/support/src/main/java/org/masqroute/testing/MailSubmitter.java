package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.util.Base64;

/** Submits mail to a server on loopback. Any refusal throws, with the reply in its message. */
public final class MailSubmitter implements Closeable {
  private static final int TIMEOUT_MILLIS = 180_000;

  private final Socket socket;
  private final BufferedReader replies;

  public MailSubmitter(int port) throws IOException {
    socket = new Socket(InetAddress.getLoopbackAddress(), port);
    try {
      socket.setSoTimeout(TIMEOUT_MILLIS);
      socket.setTcpNoDelay(true);
      replies = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      expect("220");
      say("EHLO client.test", "250");
    } catch (IOException e) {
      socket.close();
      throw e;
    }
  }

  /** Submits one mail in a session of its own. */
  public static void submit(int port, String from, String to, String message) throws IOException {
    try (MailSubmitter session = new MailSubmitter(port)) {
      session.submit(from, to, message);
    }
  }

  /**
   * The bytes that follow DATA. {@code message} has CRLF line ends, its last line too, and no line
   * that starts with a dot.
   */
  public static byte[] data(String message) {
    return (message + ".\r\n").getBytes(UTF_8);
  }

  public void submit(String from, String to, String message) throws IOException {
    submit(from, to, data(message));
  }

  /** Sends one command at a time. */
  public void submit(String from, String to, byte[] data) throws IOException {
    say("MAIL FROM:<" + from + ">", "250");
    say("RCPT TO:<" + to + ">", "250");
    say("DATA", "354");
    finish(data);
  }

  /** Sends MAIL, RCPT and DATA together, as RFC 2920 allows. */
  public void submitPipelined(String from, String to, byte[] data) throws IOException {
    say("MAIL FROM:<" + from + ">\r\nRCPT TO:<" + to + ">\r\nDATA", "250");
    expect("250");
    expect("354");
    finish(data);
  }

  private void finish(byte[] data) throws IOException {
    socket.getOutputStream().write(data);
    expect("250");
  }

  /** Logs in with AUTH PLAIN. */
  public void logIn(String name, String password) throws IOException {
    say(
        "AUTH PLAIN "
            + Base64.getEncoder().encodeToString(("\0" + name + "\0" + password).getBytes(UTF_8)),
        "235");
  }

  private void say(String line, String code) throws IOException {
    socket.getOutputStream().write((line + "\r\n").getBytes(UTF_8));
    expect(code);
  }

  private void expect(String code) throws IOException {
    String line;
    do {
      line = replies.readLine();
      if (line == null || !line.startsWith(code)) {
        throw new IOException("expected " + code + ", got " + line);
      }
    } while (line.startsWith("-", 3));
  }

  @Override
  public void close() throws IOException {
    try (socket) {
      say("QUIT", "221");
    }
  }
}
