package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;

/** A POP3 server on loopback with one account, which only lets a client log in and quit. */
public final class Pop3Peer implements AutoCloseable {
  private static final String STAMP = "<4711.1700000000@peer.test>";

  private final String user;
  private final String password;
  private final List<String> logins = new CopyOnWriteArrayList<>();
  private final List<String> verbs = new CopyOnWriteArrayList<>();
  private final Listener listener;

  private Pop3Peer(String user, String password) {
    this.user = user;
    this.password = password;
    this.listener = new Listener(InetAddress.getLoopbackAddress(), 0, this::serve);
  }

  public static Pop3Peer start(String user, String password) {
    return new Pop3Peer(user, password);
  }

  public int port() {
    return listener.port();
  }

  /** Every attempt, as {@code USER|APOP login password}. */
  public List<String> logins() {
    return List.copyOf(logins);
  }

  /** The first word of every command so far. */
  public List<String> verbs() {
    return List.copyOf(verbs);
  }

  @Override
  public void close() {
    listener.close();
  }

  private void serve(Socket socket) throws IOException, InterruptedException {
    try (PeerWire wire = new PeerWire(socket, 0)) {
      wire.say("+OK ready " + STAMP);
      String name = "";
      String verb = "";
      while (!verb.equals("QUIT")) {
        String[] words = wire.readLine().split(" ", 2);
        String argument = words.length > 1 ? words[1] : "";
        verb = words[0].toUpperCase(Locale.ROOT);
        verbs.add(verb);
        name = verb.equals("USER") ? argument : name;
        wire.say(
            switch (verb) {
              case "USER", "QUIT" -> "+OK";
              case "PASS" -> check("USER", name, argument);
              case "APOP" -> apop(argument);
              default -> "-ERR not supported";
            });
      }
      wire.drain();
    }
  }

  private String apop(String argument) throws IOException {
    try {
      byte[] digest = MessageDigest.getInstance("MD5").digest((STAMP + password).getBytes(UTF_8));
      boolean right = argument.endsWith(" " + HexFormat.of().formatHex(digest));
      return check("APOP", argument.split(" ", 2)[0], right ? password : "(wrong secret)");
    } catch (NoSuchAlgorithmException e) {
      throw new IOException(e);
    }
  }

  private String check(String method, String name, String secret) {
    logins.add(method + " " + name + " " + secret);
    return name.equals(user) && secret.equals(password)
        ? "+OK welcome"
        : "-ERR no account with password " + secret;
  }
}
