package org.masqroute.matchers;

import com.google.inject.Inject;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.mailet.Mail;
import org.apache.mailet.base.GenericMatcher;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.ChecksJamesVersion;
import org.masqroute.internal.james.JamesFiles;
import org.masqroute.internal.james.WatchedRoutes;
import org.masqroute.internal.online.OnlineQuery;
import org.masqroute.internal.route.RouteSource;

/**
 * Matches every recipient while the {@code online_query} of a masqmail.conf prints a given name. An
 * answer holds for a second, so a burst of mail runs the command once.
 *
 * <pre>{@code match="org.masqroute.matchers.ConnectionIs=office,masqmail.conf"}</pre>
 */
@ChecksJamesVersion
public final class ConnectionIs extends GenericMatcher {
  private static final long FRESH_NANOS = Duration.ofSeconds(1).toNanos();

  private final FileSystem files;
  private String name = "";
  private @Nullable WatchedRoutes watched;
  private boolean connected;
  private long staleAt = System.nanoTime();

  @Inject
  public ConnectionIs(FileSystem files) {
    this.files = files;
  }

  @Override
  public void init() throws MessagingException {
    String[] parts = Objects.requireNonNullElse(getCondition(), "").split(",", 2);
    if (parts.length < 2 || parts[0].isBlank() || parts[1].isBlank()) {
      throw new MessagingException(
          "ConnectionIs needs a name and a file, as in ConnectionIs=office,masqmail.conf");
    }
    name = parts[0].strip();
    watched =
        WatchedRoutes.start(
            "ConnectionIs", RouteSource.ofConf(JamesFiles.resolve(files, parts[1])));
  }

  @Override
  public Collection<MailAddress> match(Mail mail) {
    return isConnected() ? mail.getRecipients() : List.of();
  }

  private synchronized boolean isConnected() {
    if (System.nanoTime() - staleAt >= 0) {
      connected =
          name.equals(
              OnlineQuery.ask(Objects.requireNonNull(watched, "init() has not run").current()));
      staleAt = System.nanoTime() + FRESH_NANOS;
    }
    return connected;
  }

  @Override
  public void destroy() {
    if (watched != null) {
      watched.close();
    }
  }
}
