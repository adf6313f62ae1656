package org.masqroute.internal.queue.operator;

import com.google.common.primitives.Longs;
import java.io.IOException;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoredSettings;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.state.QueueClock;

/**
 * Stores which routes the operator has paused, and has every node follow that. It also tells all
 * nodes when the pauses that trouble has caused on one route are to end early.
 */
public final class OperatorPauses {
  private static final String PAUSED = "paused/";
  private static final String WOKEN = "woken/";

  private final Database database;
  private final String outgoing;
  private final @Nullable CurrentRouting current;
  private final QueueClock clock;
  private Map<String, String> seen = Map.of();
  private volatile Set<String> paused = Set.of();

  /** {@code current} is null while the server is stopped. */
  public OperatorPauses(
      Database database, String outgoing, @Nullable CurrentRouting current, QueueClock clock)
      throws StoreException {
    this.database = database;
    this.outgoing = outgoing;
    this.current = current;
    this.clock = clock;
    read();
  }

  /** Also routes that the files no longer have: they are paused if they come back. */
  public Set<String> paused() {
    return paused;
  }

  /** False if it was paused already. */
  public boolean pause(String route) throws StoreException {
    return change(
        sql -> {
          sql.lock(key(PAUSED, route));
          boolean working = StoredSettings.get(sql, key(PAUSED, route)).isEmpty();
          if (working) {
            StoredSettings.set(sql, key(PAUSED, route), Long.toString(clock.now()));
          }
          return working;
        });
  }

  /** Ends every pause of the route. False if the operator had not paused it. */
  public boolean resume(String route) throws StoreException {
    return change(
        sql -> {
          sql.lock(key(PAUSED, route));
          boolean wasPaused = StoredSettings.get(sql, key(PAUSED, route)).isPresent();
          StoredSettings.delete(sql, key(PAUSED, route));
          return wake(sql, route) && wasPaused;
        });
  }

  /** Leaves the operator's own pause as it is. */
  public void endTroublePauses(String route) throws StoreException {
    change(sql -> wake(sql, route));
  }

  private boolean wake(Sql sql, String route) throws SQLException, IOException {
    StoredSettings.increment(sql, key(WOKEN, route));
    sql.update("DELETE FROM masqroute_pause WHERE outgoing = ? AND route = ?", outgoing, route);
    return true;
  }

  private boolean change(Database.Work<Boolean> work) throws StoreException {
    boolean result =
        database.write(
            sql -> {
              sql.tellOtherNodes(Database.News.SETTINGS);
              return work.run(sql);
            });
    read();
    return result;
  }

  /** Takes over what is stored. */
  public synchronized void read() throws StoreException {
    Map<String, String> stored =
        database.read(sql -> StoredSettings.under(sql, outgoing + "/routes"));
    Map<String, Long> since = new HashMap<>();
    stored.forEach(
        (name, value) -> {
          if (name.startsWith(PAUSED)) {
            since.put(
                name.substring(PAUSED.length()),
                Objects.requireNonNullElse(Longs.tryParse(value), 1L));
          } else if (current != null && name.startsWith(WOKEN) && !value.equals(seen.get(name))) {
            Optional.ofNullable(current.routing().active().get(name.substring(WOKEN.length())))
                .ifPresent(route -> route.pauses().resume());
          }
        });
    seen = stored;
    paused = Set.copyOf(since.keySet());
    if (current != null) {
      current.setOperatorPauses(since);
    }
  }

  private String key(String kind, String route) {
    return outgoing + "/routes/" + kind + route;
  }
}
