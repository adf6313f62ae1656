package org.masqroute.internal.cli.routes;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.process.ChildProcess;
import org.masqroute.internal.route.RouteSource;

/**
 * Finds the files that root can read and the server's user cannot, which a check as root would
 * otherwise pass. It asks the system as that user, so that groups, access lists and the folders on
 * the way all count.
 */
final class ServerUserCheck {
  private static final String SYSTEM_USER = "masqroute";
  private static final Duration LIMIT = Duration.ofSeconds(30);
  private static final String PRINT_UNREADABLE =
      "i=0; for f do [ -r \"$f\" ] && { [ ! -d \"$f\" ] || [ -x \"$f\" ]; } || echo $i; i=$((i+1)); done";

  private ServerUserCheck() {}

  static boolean isRoot() {
    return "root".equals(System.getProperty("user.name"));
  }

  /** The user whose server probably reads this configuration; null if that is root, or unknown. */
  static @Nullable String usualUser(RouteSource source) {
    Path first =
        (source.conf() != null ? source.conf() : source.routes().get(0))
            .toAbsolutePath()
            .normalize();
    try {
      String user =
          first.startsWith(RouteOptions.SYSTEM_FOLDER)
              ? first
                  .getFileSystem()
                  .getUserPrincipalLookupService()
                  .lookupPrincipalByName(SYSTEM_USER)
                  .getName()
              : Files.getOwner(first).getName();
      // An owner without an account is given as a number.
      return user.equals("root") || user.matches("[0-9]+") ? null : user;
    } catch (IOException noSuchUser) {
      return null;
    }
  }

  /** A warning for each of the files that exists and that the user cannot read. */
  static List<Problem> warnings(String user, Set<Path> files) {
    List<String> paths =
        files.stream().filter(Files::exists).map(file -> file.toAbsolutePath().toString()).toList();
    List<String> command =
        new ArrayList<>(
            List.of(runuser(), "-u", user, "--", "/bin/sh", "-c", PRINT_UNREADABLE, "sh"));
    command.addAll(paths);
    try {
      ChildProcess.Captured result = ChildProcess.capture(command, LIMIT);
      if (result.exit() != 0) {
        throw new IOException("runuser exited with " + result.exit());
      }
      return result
          .output()
          .lines()
          .filter(line -> line.matches("[0-9]+"))
          .map(
              index ->
                  new Problem(
                      new Location(paths.get(Integer.parseInt(index)), 0),
                      "the server's user "
                          + user
                          + " cannot read this; check its owner and mode, and those of the folders above it"))
          .toList();
    } catch (IOException e) {
      return List.of(
          new Problem(
              new Location("check", 0),
              "cannot tell what the server's user " + user + " can read: " + e.getMessage()));
    }
  }

  // It is in sbin, which "su" without a dash leaves out of the PATH.
  private static String runuser() {
    return Stream.of("/usr/sbin/runuser", "/sbin/runuser")
        .filter(path -> Files.isExecutable(Path.of(path)))
        .findFirst()
        .orElse("runuser");
  }
}
