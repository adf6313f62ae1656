package org.masqroute.internal.server.demo;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.masqroute.internal.process.Threads;

/** A provider for the demo: an SMTP server on loopback that reports each mail and keeps none. */
final class DemoSmarthost implements Closeable {
  /** A mail as the provider saw it; {@code refusal} is empty if it took the mail. */
  record ReceivedMail(
      String provider, String sender, String recipients, String from, String refusal) {}

  private final String name;
  private final Consumer<ReceivedMail> report;
  private final ServerSocket listener;
  private final AtomicBoolean refuseNext = new AtomicBoolean();

  DemoSmarthost(String name, Consumer<ReceivedMail> report) throws IOException {
    this.name = name;
    this.report = report;
    this.listener = new ServerSocket(0, 50, InetAddress.getByName("127.0.0.1"));
    inBackground(this::accept);
  }

  String address() {
    return "127.0.0.1:" + listener.getLocalPort();
  }

  void refuseNextMail() {
    refuseNext.set(true);
  }

  private void inBackground(Callable<?> work) {
    Threads.start("demo-" + name, new FutureTask<>(work));
  }

  private Object accept() throws IOException {
    while (true) {
      Socket socket = listener.accept();
      inBackground(() -> serveClient(socket));
    }
  }

  private Object serveClient(Socket socket) throws IOException {
    try (socket) {
      BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      OutputStream out = socket.getOutputStream();
      String sender = "";
      List<String> recipients = new ArrayList<>();
      writeReply(out, "220 " + name);
      for (String line = in.readLine(); line != null; line = in.readLine()) {
        String verb = line.split(" ", 2)[0].toUpperCase(Locale.ROOT);
        String reply = "250 2.0.0 ok";
        switch (verb) {
          case "EHLO" -> reply = "250-" + name + "\r\n250-SMTPUTF8\r\n250 8BITMIME";
          case "MAIL" -> {
            sender = path(line);
            recipients.clear();
          }
          case "RCPT" -> recipients.add(path(line));
          case "DATA" -> {
            writeReply(out, "354 go on");
            String from = readFromHeader(in);
            String refusal = refuseNext.getAndSet(false) ? "451 4.3.2 down for maintenance" : "";
            report.accept(
                new ReceivedMail(name, sender, String.join(", ", recipients), from, refusal));
            reply = refusal.isEmpty() ? reply : refusal;
          }
          case "QUIT" -> reply = "221 2.0.0 bye";
          default -> {}
        }
        writeReply(out, reply);
      }
      return socket;
    }
  }

  /** Reads the whole message. */
  private static String readFromHeader(BufferedReader in) throws IOException {
    String from = "";
    boolean inHeaders = true;
    for (String line = in.readLine(); !".".equals(line); line = in.readLine()) {
      if (line == null) {
        throw new EOFException();
      }
      inHeaders &= !line.isEmpty();
      if (inHeaders && line.regionMatches(true, 0, "From:", 0, 5)) {
        from = line.substring(5).strip();
      }
    }
    return from;
  }

  private static String path(String command) {
    return command.substring(command.indexOf('<'), command.lastIndexOf('>') + 1);
  }

  private static void writeReply(OutputStream out, String reply) throws IOException {
    out.write((reply + "\r\n").getBytes(US_ASCII));
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
