package org.masqroute.internal.cli.serve;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import com.google.common.primitives.Bytes;
import java.io.ByteArrayOutputStream;
import java.io.Console;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Objects;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.login.UserFile;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Sets or removes a login in the file that {@code serve --users} reads. */
@Command(
    name = "passwd",
    customSynopsis = "masqroute passwd --users FILE [--remove] NAME",
    description =
        "Sets the password with which an SMTP client logs in as NAME. It is read from the terminal,"
            + " or else from the first line of standard input. A running server uses it at once.",
    footer = "%nExample:%n  masqroute passwd --users /etc/masqroute/users printer")
final class PasswdCommand extends BaseCommand {
  private final InputStream stdin;

  @Option(
      names = "--users",
      paramLabel = "FILE",
      required = true,
      description = "The htpasswd file. It is created if it does not exist.")
  private Path users;

  @Option(
      names = {"--remove", "--delete"},
      description = "Remove the login.")
  private boolean remove;

  @Parameters(paramLabel = "NAME", description = "The name of the login.")
  private String name;

  PasswdCommand(InputStream stdin) {
    this.stdin = stdin;
  }

  @Override
  public Integer call() throws CommandFailure, IOException {
    if (!UserFile.isName(name)) {
      throw usage("a name cannot be empty, start with #, or hold a blank or a colon");
    }
    String hash = remove ? null : UserFile.hash(password());
    try {
      Path file = Files.exists(users) ? users.toRealPath() : users.toAbsolutePath();
      // The lock is on a file of its own, since the users file is replaced.
      Path lockFile = file.resolveSibling("." + file.getFileName() + ".lock");
      try (FileChannel lock = FileChannel.open(lockFile, CREATE, WRITE, NOFOLLOW_LINKS)) {
        lock.lock();
        String before = Files.exists(file) ? UserFile.readText(file) : "";
        String after = UserFile.with(before, name, hash);
        if (remove && after.lines().count() == before.lines().count()) {
          throw new CommandFailure(ExitStatus.FAILED, users + " has no login " + Text.quoted(name));
        }
        replace(file, after);
        UserFile.parse(users.toString(), after)
            .faults()
            .forEach(fault -> err().println("warning: " + fault));
      }
    } catch (AccessDeniedException e) {
      throw new CommandFailure(
          ExitStatus.NO_PERMISSION, "cannot change " + users + ": permission denied");
    } catch (NoSuchFileException e) {
      throw new CommandFailure(ExitStatus.NO_INPUT, "the folder of " + users + " does not exist");
    }
    out().println((remove ? "Removed the login " : "Set the password of ") + name + ".");
    return ExitStatus.OK;
  }

  private byte[] password() throws CommandFailure, IOException {
    byte[] password = firstLine();
    if (password.length == 0) {
      throw new CommandFailure(
          ExitStatus.BAD_INPUT, "the password is empty; to remove a login, give --remove");
    }
    if (password.length > UserFile.MAX_PASSWORD_BYTES || Bytes.contains(password, (byte) 0)) {
      throw new CommandFailure(
          ExitStatus.BAD_INPUT,
          "a password can have " + UserFile.MAX_PASSWORD_BYTES + " bytes at most, and no NUL");
    }
    return password;
  }

  private byte[] firstLine() throws CommandFailure, IOException {
    // Java 22 to 24 would else give a console where there is no terminal.
    System.setProperty("jdk.console", "java.base");
    Console terminal = stdin == System.in ? System.console() : null;
    if (terminal != null) {
      char[] first = terminal.readPassword("Password for %s: ", name);
      if (first != null && !Arrays.equals(first, terminal.readPassword("Once more: "))) {
        throw new CommandFailure(ExitStatus.BAD_INPUT, "the two passwords differ");
      }
      return first == null ? new byte[0] : new String(first).getBytes(UTF_8);
    }
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int b;
        line.size() <= UserFile.MAX_PASSWORD_BYTES
            && (b = stdin.read()) >= 0
            && b != '\n'
            && b != '\r'; ) {
      line.write(b);
    }
    return line.toByteArray();
  }

  /**
   * Replaces the file in one step, keeping its owner and mode. A new file is private. If root makes
   * it, it gets the owner and group of its folder, so that a server which runs as either can read
   * it.
   */
  private static void replace(Path file, String text) throws IOException {
    Path folder = Objects.requireNonNull(file.getParent());
    Path draft = Files.createTempFile(folder, "." + file.getFileName(), ".new");
    try {
      try (FileChannel channel = FileChannel.open(draft, WRITE, NOFOLLOW_LINKS)) {
        Channels.newOutputStream(channel).write(text.getBytes(UTF_8));
        channel.force(true);
      }
      PosixFileAttributeView view =
          Files.getFileAttributeView(draft, PosixFileAttributeView.class, NOFOLLOW_LINKS);
      PosixFileAttributes own = view.readAttributes();
      if (Files.exists(file)) {
        PosixFileAttributes old = Files.readAttributes(file, PosixFileAttributes.class);
        view.setOwner(old.owner());
        view.setGroup(old.group());
        view.setPermissions(old.permissions());
      } else if (own.owner().getName().equals("root")) {
        PosixFileAttributes parent = Files.readAttributes(folder, PosixFileAttributes.class);
        view.setOwner(parent.owner());
        view.setGroup(parent.group());
        if (!parent.group().getName().equals("root") && parent.owner().equals(own.owner())) {
          view.setPermissions(PosixFilePermissions.fromString("rw-r-----"));
        }
      }
      Files.move(draft, file, ATOMIC_MOVE);
      try (FileChannel channel = FileChannel.open(folder, READ)) {
        channel.force(true);
      }
    } finally {
      Files.deleteIfExists(draft);
    }
  }
}
