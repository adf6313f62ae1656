package org.masqroute.internal.cli.common;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.DataFolder;
import org.masqroute.internal.server.SpoolFolder;
import org.masqroute.internal.server.drop.DropFolder;

/** Finds the server that a command means when it is given no data folder. */
public final class ServerLocator {
  private ServerLocator() {}

  /** The folder that was named, else that of the user's own server, else the system's. */
  public static Path dataFolder(@Nullable Path given) {
    if (given != null) {
      return given;
    }
    Path own = DataFolder.defaultPath();
    return meansOwn(own) ? own : systemData();
  }

  /** The folder that has the server's address and its drop folder, as far as this user can tell. */
  public static SpoolFolder spoolFolder(@Nullable Path givenData) {
    if (givenData != null) {
      return new SpoolFolder(givenData);
    }
    Path own = DataFolder.defaultPath();
    if (meansOwn(own)) {
      return new SpoolFolder(own);
    }
    SpoolFolder system = SpoolFolder.system();
    return new DropFolder(system.path()).exists() ? system : new SpoolFolder(systemData());
  }

  private static boolean meansOwn(Path own) {
    if (isRunning(new SpoolFolder(own))
        || !(new DropFolder(SpoolFolder.system().path()).exists() || Files.exists(systemData()))) {
      return true;
    }
    // Whoever has routes of their own must not have mail sent by the system's accounts during a
    // restart. Whoever has merely tried "serve" once must not have it wait for that server.
    return new DropFolder(own).exists() && Files.exists(RouteOptions.userFolder());
  }

  private static boolean isRunning(SpoolFolder folder) {
    try {
      return folder.smtpAddress() != null && !folder.isAbandoned();
    } catch (IOException notOurs) {
      return false;
    }
  }

  private static Path systemData() {
    try {
      Path named = SpoolFolder.system().dataPath();
      return named != null ? named : Path.of(SpoolFolder.SYSTEM_DATA);
    } catch (IOException unreadable) {
      return Path.of(SpoolFolder.SYSTEM_DATA);
    }
  }

  /**
   * How many mails the server has yet to take from its drop folders, of those this user can list.
   */
  public static long droppedMails(@Nullable Path givenData) {
    Path data = dataFolder(givenData).toAbsolutePath().normalize();
    long count = new DropFolder(data).countMails();
    return data.equals(systemData())
        ? count + new DropFolder(SpoolFolder.system().path()).countMails()
        : count;
  }
}
