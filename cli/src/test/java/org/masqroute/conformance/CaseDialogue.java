package org.masqroute.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * One SMTP or POP3 connection, answered exactly as the servers did that masqmail was recorded on.
 */
final class CaseDialogue {
  private static final String CHALLENGE = "<4711.1700000000@server.test>";
  private static final Pattern PATH =
      Pattern.compile("(?i)(?:FROM|TO):<((?:\"(?:\\\\.|[^\"\\\\])*\"|[^\">])*)>(?: |$)");
  private static final int IDLE_MILLIS = 60_000;
  private static final int PIPELINING_MILLIS = 1000;

  private final CaseServer server;
  private final JsonNode script;
  private final Socket socket;
  private final InputStream in;
  private final List<String> offered = new ArrayList<>();
  private boolean greeted;
  private boolean authenticated;
  private boolean anyAccepted;
  private @Nullable String sender;
  private String user = "";

  private CaseDialogue(CaseServer server, Socket socket) throws IOException {
    this.server = server;
    this.script = server.script();
    this.socket = socket;
    this.in = new BufferedInputStream(socket.getInputStream());
    socket.setSoTimeout(IDLE_MILLIS);
    socket.setTcpNoDelay(true);
  }

  static void hold(CaseServer server, Socket socket) {
    try (socket) {
      new CaseDialogue(server, socket).run();
    } catch (IOException hangup) {
      // Either side may end the conversation.
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private void run() throws IOException, GeneralSecurityException {
    reply("greeting", server.isPop3() ? "+OK ready " + CHALLENGE : "220 server.test ESMTP");
    while (true) {
      String[] words = read().split(" ", 2);
      String verb = words[0].toUpperCase(Locale.ROOT);
      String argument = words.length < 2 ? "" : words[1];
      if (verb.equals("QUIT")) {
        write(server.isPop3() ? "+OK bye" : "221 bye");
        return;
      } else if (server.isPop3()) {
        pop3(verb, argument);
      } else {
        smtp(verb, argument);
      }
    }
  }

  private void pop3(String verb, String argument) throws IOException, GeneralSecurityException {
    switch (verb) {
      case "USER" -> {
        user = argument;
        write("+OK");
      }
      case "PASS" -> write(server.noteLogin("USER", user, argument) ? "+OK welcome" : "-ERR no");
      case "APOP" -> {
        byte[] right =
            MessageDigest.getInstance("MD5").digest((CHALLENGE + server.secret()).getBytes(UTF_8));
        write(proves("APOP", argument, right) ? "+OK welcome" : "-ERR no such account");
      }
      case "STAT", "NOOP" -> write("+OK 1 100");
      default -> {
        if (verb.equals("RETR") || verb.equals("DELE")) {
          server.note("violation", verb + " touches the mailbox");
        }
        write("-ERR not supported");
      }
    }
  }

  private boolean proves(String method, String answer, byte[] right) {
    int blank = answer.lastIndexOf(' ');
    boolean fits = answer.substring(blank + 1).equals(HexFormat.of().formatHex(right));
    return server.noteLogin(
        method, answer.substring(0, Math.max(blank, 0)), fits ? server.secret() : "(wrong secret)");
  }

  private void smtp(String verb, String argument) throws IOException, GeneralSecurityException {
    switch (verb) {
      case "EHLO", "HELO" -> hello(verb, argument);
      case "AUTH" -> auth(argument.split(" ", 2));
      case "MAIL" -> mail(argument);
      case "RCPT" -> rcpt(path(argument));
      case "DATA" -> data();
      case "NOOP" -> write("250 ok");
      case "RSET" -> {
        reset();
        write("250 ok");
      }
      default -> write("502 not implemented");
    }
  }

  private void hello(String verb, String name) throws IOException {
    server.note("helo", name);
    List<String> offers = new ArrayList<>(List.of("server.test"));
    if (verb.equals("EHLO")) {
      offers.addAll(Case.texts(script.path("offers"), "PIPELINING", "8BITMIME"));
    }
    String[] lines = new String[offers.size()];
    for (int i = 0; i < lines.length; i++) {
      lines[i] = (i == lines.length - 1 ? "250 " : "250-") + offers.get(i);
    }
    greeted = reply(verb, lines);
  }

  private void auth(String[] words) throws IOException, GeneralSecurityException {
    String mechanism = words[0].toUpperCase(Locale.ROOT);
    boolean known;
    if (mechanism.equals("LOGIN")) {
      String login = words.length > 1 ? decode(words[1]) : ask("Username:");
      known = server.noteLogin(mechanism, login, ask("Password:"));
    } else if (mechanism.equals("CRAM-MD5")) {
      Mac mac = Mac.getInstance("HmacMD5");
      // The zero byte changes nothing but lets the key be empty.
      mac.init(new SecretKeySpec((server.secret() + "\0").getBytes(UTF_8), "HmacMD5"));
      known = proves(mechanism, ask(CHALLENGE), mac.doFinal(CHALLENGE.getBytes(UTF_8)));
    } else {
      server.note("auth", mechanism);
      write("504 unknown mechanism");
      return;
    }
    authenticated = reply("AUTH", known ? "235 welcome" : "535 no such account");
  }

  private String ask(String prompt) throws IOException {
    write("334 " + Base64.getEncoder().encodeToString(prompt.getBytes(UTF_8)));
    return decode(read());
  }

  private static String decode(String base64) {
    return new String(Base64.getDecoder().decode(base64), UTF_8);
  }

  private void mail(String argument) throws IOException {
    if (script.path("watch_pipelining").asBoolean()) {
      server.note("pipelined", sendsOnWithoutReply() ? "yes" : "no");
    }
    reset();
    if (!greeted) {
      write("503 say hello first");
    } else if (script.has("account") && !authenticated) {
      write("530 authenticate first");
    } else if (reply("MAIL", "250 ok")) {
      sender = path(argument).isEmpty() ? "<>" : path(argument);
    }
  }

  private boolean sendsOnWithoutReply() throws IOException {
    socket.setSoTimeout(PIPELINING_MILLIS);
    try {
      in.mark(1);
      boolean more = in.read() >= 0;
      in.reset();
      return more;
    } catch (SocketTimeoutException waiting) {
      return false;
    } finally {
      socket.setSoTimeout(IDLE_MILLIS);
    }
  }

  private void rcpt(String address) throws IOException {
    if (sender == null) {
      write("503 no sender yet");
      return;
    }
    offered.add(address);
    anyAccepted |= reply(script.has("RCPT " + address) ? "RCPT " + address : "RCPT", "250 ok");
  }

  private void data() throws IOException {
    if (sender == null || !anyAccepted) {
      write("554 no valid recipients");
    } else if (reply("DATA", "354 go ahead")) {
      StringBuilder data = new StringBuilder();
      for (String line = readRaw(); !line.equals(".\r\n"); line = readRaw()) {
        if (!line.endsWith("\r\n")) {
          server.note("violation", "a data line ends in a bare LF");
        }
        data.append(line.replaceFirst("^\\.", "").replaceFirst("\r\n\\z", "\n"));
      }
      server.noteArrival(sender, offered, data.toString());
      reset();
      reply("end", "250 queued");
    }
  }

  private void reset() {
    sender = null;
    offered.clear();
    anyAccepted = false;
  }

  private static String path(String argument) {
    Matcher path = PATH.matcher(argument);
    return path.lookingAt() ? path.group(1) : "(malformed: " + argument + ")";
  }

  /** Sends the script's reply to the step, or else the usual one. True if it is positive. */
  private boolean reply(String step, String... usual) throws IOException {
    List<String> lines = Case.texts(script.path(step), usual);
    if (lines.equals(List.of("drop"))) {
      throw new EOFException();
    }
    for (String line : lines) {
      write(line);
    }
    return lines.isEmpty() || lines.get(lines.size() - 1).matches("[23].*");
  }

  private void write(String line) throws IOException {
    socket.getOutputStream().write((line + "\r\n").getBytes(UTF_8));
  }

  private String read() throws IOException {
    return readRaw().replaceFirst("[\r\n]+\\z", "");
  }

  private String readRaw() throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int b = 0; b != '\n'; line.write(b)) {
      b = in.read();
      if (b < 0) {
        throw new EOFException();
      }
    }
    return line.toString(UTF_8);
  }
}
