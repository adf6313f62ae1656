package org.masqroute.internal.queue.scheduler;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoredSettings;
import org.masqroute.internal.queue.operator.OperatorPauses;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.routing.LinkChoice;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * What one RouteDelivery must not forget in a restart, and what all its nodes must agree on: the
 * flushes, the pauses, the operator's link, and which route files are in use.
 */
final class SharedState {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** Pauses are read from a little before the last reading, because clocks and commits lag. */
  private static final long OVERLAP_MILLIS = 60_000;

  private static final long KEEP_PAUSES_MILLIS = Duration.ofHours(2).toMillis();

  private final SqlStore store;
  private final String outgoing;
  private final CurrentRouting current;
  private final QueueClock clock;
  private final OperatorPauses operatorPauses;
  private final AtomicBoolean flushWanted = new AtomicBoolean();
  private volatile long flushes;
  private volatile Set<MailState.Basis> basesInUse = Set.of();
  private String link = "";
  private long pausesReadAt;
  private MailState.@Nullable Basis published;
  private long publishedInLife;

  /**
   * Takes over what was stored. Mail is due at once if the files or the link have changed since.
   */
  SharedState(SqlStore store, String outgoing, CurrentRouting current, QueueClock clock)
      throws StoreException {
    this.store = store;
    this.outgoing = outgoing;
    this.current = current;
    this.clock = clock;
    this.operatorPauses = new OperatorPauses(store.database(), outgoing, current, clock);
    Map<String, String> settings = readSettings();
    MailState.Basis mine = current.routing().basis();
    MailState.Basis last = basis(settings.getOrDefault("basis", ""));
    boolean changed =
        last != null
            && (last.files() != mine.files() || (mine.link() != null && !last.equals(mine)));
    if (changed && !basesInUse.contains(mine)) {
      wantFlush();
    } else {
      readPauses();
    }
  }

  /**
   * The number of flushes so far. A flush writes nothing but this number: every job whose pass
   * began at a lower one is due.
   */
  long flushes() {
    return flushes;
  }

  OperatorPauses operatorPauses() {
    return operatorPauses;
  }

  /** Whether this node or a living other one goes by these files and this link. */
  boolean isInUse(MailState.Basis basis) {
    return basis.equals(current.routing().basis()) || basesInUse.contains(basis);
  }

  boolean areFilesInUse(MailState.Basis basis) {
    return basis.files() == current.routing().basis().files()
        || basesInUse.stream().anyMatch(other -> other.files() == basis.files());
  }

  /** Returns at once. The next {@link #write} makes it hold. */
  void wantFlush() {
    flushWanted.set(true);
  }

  /** Stores what has changed on this node. Only the scheduler's thread calls this. */
  void write() throws StoreException {
    MailState.Basis mine = current.routing().basis();
    long life = store.node().timesTakenForDead();
    boolean flush = flushWanted.getAndSet(false);
    if (!flush && mine.equals(published) && life == publishedInLife) {
      return;
    }
    try {
      flushes = store.database().write(sql -> write(sql, mine, flush));
      published = mine;
      publishedInLife = life;
    } catch (StoreException e) {
      flushWanted.compareAndSet(false, flush);
      throw e;
    }
  }

  private long write(Sql sql, MailState.Basis mine, boolean flush)
      throws SQLException, IOException {
    long node = store.node().number();
    String text = JSON.createArrayNode().add(mine.files()).add(mine.link()).toString();
    StoredSettings.set(sql, outgoing + "/basis", text);
    StoredSettings.setForNode(sql, outgoing + "/node/" + node, node, text);
    sql.tellOtherNodes(Database.News.SETTINGS);
    if (!flush) {
      return flushes;
    }
    sql.update("DELETE FROM masqroute_pause WHERE outgoing = ?", outgoing);
    return StoredSettings.increment(sql, outgoing + "/flushes");
  }

  /** Takes over what other nodes have stored. Only the scheduler's thread calls this. */
  void read() throws StoreException {
    long before = flushes;
    operatorPauses.read();
    readSettings();
    if (flushes != before) {
      current.routing().active().values().forEach(route -> route.pauses().resume());
    }
    if (!flushWanted.get()) {
      readPauses();
    }
  }

  private synchronized Map<String, String> readSettings() throws StoreException {
    Map<String, String> settings =
        store.database().read(sql -> StoredSettings.under(sql, outgoing));
    flushes = Long.parseLong(settings.getOrDefault("flushes", "0"));
    String own = "node/" + store.node().number();
    basesInUse =
        settings.entrySet().stream()
            .filter(entry -> entry.getKey().startsWith("node/") && !entry.getKey().equals(own))
            .flatMap(entry -> Stream.ofNullable(basis(entry.getValue())))
            .collect(Collectors.toUnmodifiableSet());
    String stored = settings.getOrDefault("link", "");
    if (!stored.equals(link)) {
      link = stored;
      JsonNode choice = json(stored);
      boolean holds = choice.has("boot") && choice.path("boot").asText().equals(boot());
      current.chooseLink(
          holds ? new LinkChoice(true, choice.path("name").textValue()) : LinkChoice.BY_QUERY);
    }
    return settings;
  }

  synchronized void rememberLink(LinkChoice choice) throws StoreException {
    String text =
        choice.byOperator()
            ? JSON.createObjectNode().put("name", choice.name()).put("boot", boot()).toString()
            : "";
    store
        .database()
        .write(
            sql -> {
              StoredSettings.set(sql, outgoing + "/link", text);
              sql.tellOtherNodes(Database.News.SETTINGS);
              return true;
            });
    link = text;
  }

  /** A machine that has been started anew may be elsewhere, so its link is forgotten then. */
  private String boot() {
    try {
      return store.database().isShared()
          ? ""
          : Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip();
    } catch (IOException e) {
      return UUID.randomUUID().toString();
    }
  }

  /** In the transaction that stores the verdicts that started the pause. */
  void writePause(Sql sql, String route, RoutePauses.Pause pause, long atFlush)
      throws SQLException, IOException {
    Verdict cause = pause.cause();
    ObjectNode fields =
        JSON.createObjectNode()
            .put("until", pause.until())
            .put("in_a_row", pause.inARow())
            .put("account", cause.trouble() == Trouble.ACCOUNT)
            .put("status", cause.status())
            .put("reason", cause.reason())
            .put("reply", cause.reply())
            .put("relay", cause.relay());
    long now = clock.now();
    sql.update(
        "DELETE FROM masqroute_pause WHERE outgoing = ? AND stored < ?",
        outgoing,
        now - KEEP_PAUSES_MILLIS);
    sql.update(
        "INSERT INTO masqroute_pause VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (outgoing, route, domain)"
            + " DO UPDATE SET flushes = excluded.flushes, stored = excluded.stored, pause = excluded.pause",
        outgoing,
        route,
        pause.domain(),
        atFlush,
        now,
        fields.toString());
    sql.tellOtherNodes(Database.News.SETTINGS);
  }

  private void readPauses() throws StoreException {
    long now = clock.now();
    List<Map.Entry<String, RoutePauses.Pause>> pauses =
        store
            .database()
            .read(
                sql ->
                    sql.rows(
                        row ->
                            Map.entry(
                                row.getString(1), pause(row.getString(2), json(row.getString(3)))),
                        "SELECT route, domain, pause FROM masqroute_pause WHERE outgoing = ? AND stored > ? AND flushes = ?",
                        outgoing,
                        pausesReadAt - OVERLAP_MILLIS,
                        flushes));
    pausesReadAt = now;
    for (Map.Entry<String, RoutePauses.Pause> pause : pauses) {
      ActiveRoute route = current.routing().active().get(pause.getKey());
      if (route != null && pause.getValue().until() > now) {
        route.pauses().adopt(pause.getValue());
      }
    }
  }

  private static RoutePauses.Pause pause(String domain, JsonNode fields) {
    Verdict cause =
        new Verdict(
            Outcome.DEFERRED,
            fields.path("account").asBoolean() ? Trouble.ACCOUNT : Trouble.LINK,
            fields.path("status").asText(),
            fields.path("reason").asText(),
            fields.path("reply").textValue(),
            fields.path("relay").textValue(),
            false);
    return new RoutePauses.Pause(
        domain, fields.path("until").asLong(), cause, fields.path("in_a_row").asInt());
  }

  private static MailState.@Nullable Basis basis(String text) {
    JsonNode pair = json(text);
    return pair.isArray()
        ? new MailState.Basis(pair.path(0).asInt(), pair.path(1).textValue())
        : null;
  }

  /** What cannot be read counts as not set. */
  private static JsonNode json(String text) {
    try {
      return JSON.readTree(text);
    } catch (IOException e) {
      return JSON.missingNode();
    }
  }
}
