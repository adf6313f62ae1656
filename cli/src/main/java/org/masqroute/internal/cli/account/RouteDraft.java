package org.masqroute.internal.cli.account;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.nio.file.attribute.UserPrincipalNotFoundException;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.MasqmailConfiguration;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;

/** The route file that {@code setup} puts together, and the secret that goes beside it. */
final class RouteDraft {
  private static final String SYSTEM_USER = "masqroute";

  private final Path folder;
  private final String name;
  private final StringBuilder content = new StringBuilder();
  private @Nullable String secret;

  RouteDraft(Path folder, String name, Address address) throws CommandFailure {
    this.folder = folder;
    this.name = name;
    comment("Sends the mail whose From is this address. masqroute.route(5) has all keys.");
    // Case counts in a pattern's local part, and mail programs often write it in lower case.
    text(
        "allowed_from_hdrs",
        Stream.of(address.toString(), address.toString().toLowerCase(Locale.ROOT))
            .distinct()
            .collect(Collectors.joining("; ")));
    line("from_defaults_to_sender = true");
    comment("While this account is down, its mail takes no other.");
    line("last_route = true");
    comment("Providers refuse an envelope sender that is not the account's.");
    text("map_return_path_addresses", "*: " + address);
  }

  Path routeFile() {
    return folder.resolve(name + ".route");
  }

  private Path secretFile() {
    return folder.resolve(name + ".secret");
  }

  /** The files of that name which are there already. */
  List<Path> existingFiles() {
    return Stream.of(routeFile(), secretFile(), folder.resolve(name + ".token"))
        .filter(file -> Files.exists(file, NOFOLLOW_LINKS))
        .toList();
  }

  void line(String line) {
    content.append(line).append('\n');
  }

  void paragraph() {
    line("");
  }

  void comment(String words) {
    line("# " + words);
  }

  /** Adds nothing for null. */
  void text(String key, @Nullable String value) throws CommandFailure {
    if (value != null && (value.isBlank() || value.chars().anyMatch(Text::isControl))) {
      throw new CommandFailure(ExitStatus.USAGE, key + " must be one line of text");
    } else if (value != null) {
      line(key + " = " + MasqmailConfiguration.quote(value.strip()));
    }
  }

  /** The same, without quotes where none are needed. */
  void word(String key, String value) throws CommandFailure {
    if (value.matches("\\w+")) {
      line(key + " = " + value);
    } else {
      text(key, value);
    }
  }

  /** Keeps the value out of the route, in a file that the key names. */
  void secret(String key, String value) throws CommandFailure {
    secret = value;
    text(key, name + ".secret");
  }

  /** Writes the files, each in one step, if the route would load: a server may be watching. */
  void write() throws IOException, CommandFailure {
    check();
    Files.createDirectories(
        folder, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    if (secret != null) {
      replace(secretFile(), secret + "\n", "rw-------", serverUser());
    }
    replace(routeFile(), content.toString(), "rw-r--r--", null);
  }

  private void check() throws IOException, CommandFailure {
    Path trial = Files.createTempFile("masqroute-", ".route");
    try {
      RouteLoader.load(RouteSource.ofRoutes(Files.writeString(trial, content)));
    } catch (ConfigException e) {
      throw new CommandFailure(
          ExitStatus.USAGE,
          "nothing was written: "
              + e.problems().stream().map(Problem::cause).collect(Collectors.joining("; ")));
    } finally {
      Files.delete(trial);
    }
  }

  /** The user who runs the system's server, if these are its routes. */
  private @Nullable UserPrincipal serverUser() throws IOException {
    try {
      return folder.startsWith(RouteOptions.SYSTEM_FOLDER)
          ? folder
              .getFileSystem()
              .getUserPrincipalLookupService()
              .lookupPrincipalByName(SYSTEM_USER)
          : null;
    } catch (UserPrincipalNotFoundException e) {
      return null;
    }
  }

  private void replace(Path file, String text, String permissions, @Nullable UserPrincipal owner)
      throws IOException {
    // A temporary file is private from the start.
    Path fresh = Files.createTempFile(folder, ".setup", ".new");
    try {
      Files.write(fresh, text.getBytes(UTF_8), WRITE, SYNC);
      Files.setPosixFilePermissions(fresh, PosixFilePermissions.fromString(permissions));
      if (owner != null) {
        Files.setOwner(fresh, owner);
      }
      Files.move(fresh, file, ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(fresh);
    }
  }
}
