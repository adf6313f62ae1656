package org.masqroute.conformance;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A server on loopback that follows a case's script, and notes what it sees as the case would. */
final class CaseServer implements AutoCloseable {
  private record Arrival(String sender, List<String> recipients, String data) {}

  private final JsonNode script;
  private final ServerSocket listener = new ServerSocket();
  private final Socket portHolder = new Socket();
  private final Map<String, Set<String>> notes = new TreeMap<>();
  private final List<Arrival> arrivals = new ArrayList<>();
  private volatile @Nullable Long firstContact;
  private volatile @Nullable Long loggedIn;

  CaseServer(JsonNode script) throws IOException {
    this.script = script;
    InetSocketAddress anyPort = new InetSocketAddress("127.0.0.1", 0);
    if (script.path("down").asBoolean()) {
      portHolder.bind(anyPort);
    } else {
      listener.bind(anyPort);
      inBackground(this::accept);
    }
  }

  int port() {
    return listener.isBound() ? listener.getLocalPort() : portHolder.getLocalPort();
  }

  boolean isPop3() {
    return script.path("pop3").asBoolean();
  }

  JsonNode script() {
    return script;
  }

  @Nullable Long firstContact() {
    return firstContact;
  }

  @Nullable Long loggedIn() {
    return loggedIn;
  }

  String secret() {
    return script.path("account").path(1).asText();
  }

  synchronized void note(String key, String value) {
    notes.computeIfAbsent(key, unused -> new LinkedHashSet<>()).add(value);
  }

  /** Tells whether this is the script's account. */
  synchronized boolean noteLogin(String method, String login, String secret) {
    note("auth", method + " " + login + " " + secret);
    boolean known = List.of(login, secret).equals(Case.texts(script.path("account")));
    if (known && isPop3() && loggedIn == null) {
      loggedIn = System.nanoTime();
    }
    return known;
  }

  synchronized void noteArrival(String sender, List<String> recipients, String data) {
    arrivals.add(new Arrival(sender, List.copyOf(recipients), data));
  }

  /** Transactions that differ only in their recipients count as one. */
  synchronized Map<String, Object> observation(String submitted) {
    Map<String, Object> seen = new TreeMap<>();
    notes.forEach(
        (key, values) ->
            seen.put(key, values.size() == 1 ? values.iterator().next() : List.copyOf(values)));
    Map<Map<String, Object>, List<String>> merged = new LinkedHashMap<>();
    for (Arrival arrival : arrivals) {
      Map<String, Object> mail = Differences.of(submitted, arrival.data());
      mail.put("from", arrival.sender());
      merged.computeIfAbsent(mail, unused -> new ArrayList<>()).addAll(arrival.recipients());
    }
    merged.forEach((mail, to) -> mail.put("to", to.stream().sorted().toList()));
    if (!merged.isEmpty()) {
      seen.put("mail", new ArrayList<>(merged.keySet()));
    }
    return seen;
  }

  private void accept() {
    try {
      while (true) {
        Socket socket = listener.accept();
        if (firstContact == null) {
          firstContact = System.nanoTime();
        }
        inBackground(() -> CaseDialogue.hold(this, socket));
      }
    } catch (IOException closed) {
      // The case is over.
    }
  }

  private static void inBackground(Runnable task) {
    Thread thread = new Thread(task, "case-server");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    portHolder.close();
  }
}
