package org.masqroute.internal.alias;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;
import java.util.UUID;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.mail.Address;

/**
 * One place where an alias's mail ends up, after all further aliases have been followed.
 *
 * @param address the recipient from here on; the same as {@code alias} unless {@link #isAddress}
 * @param alias the local address whose alias names this target
 * @param text the command, the Maildir's path, the names that form a loop, or else the address
 * @param location the line that names the target
 */
public record AliasTarget(
    Kind kind, Address address, Address alias, String text, Location location) {
  /** The kinds of target. */
  public enum Kind {
    /** An address that is not local, and so takes the routes. */
    FORWARD,
    /** A local name that gets its mail as if there were no aliases. */
    MAILBOX,
    COMMAND,
    MAILDIR,
    /** {@code /dev/null}. */
    DISCARD,
    /** Aliases that lead only to each other. */
    LOOP,
    /** An alias whose included files list nobody. */
    EMPTY
  }

  public boolean isAddress() {
    return kind == Kind.FORWARD || kind == Kind.MAILBOX;
  }

  public boolean isDeadEnd() {
    return kind == Kind.LOOP || kind == Kind.EMPTY;
  }

  /** The same for two targets that need only one copy of a mail between them. */
  public String identity() {
    return switch (kind) {
      case FORWARD, MAILBOX -> identityOf(address, kind == Kind.MAILBOX);
      case MAILDIR, DISCARD -> kind + " " + text;
      // A command is told the alias, so it may do something else for each.
      case COMMAND -> kind + " " + identityOf(alias, true) + " " + text;
      case LOOP, EMPTY -> kind + " " + identityOf(alias, true);
    };
  }

  /** The {@link #identity} of a target with that address. Only a far host may tell case apart. */
  public static String identityOf(Address address, boolean isLocal) {
    String local = address.plainLocal();
    return (isLocal ? Aliases.fold(local) : local)
        + "@"
        + address.domain().toLowerCase(Locale.ROOT);
  }

  /** Stands for the target in stored mail. It is too short to test a guessed password against. */
  public String checksum() {
    return checksumOf(identity());
  }

  /** The {@link #checksum} that this local name's mailbox has as a target. */
  public static String checksumOfMailbox(Address name) {
    return checksumOf(identityOf(name, true));
  }

  private static String checksumOf(String identity) {
    return UUID.nameUUIDFromBytes(identity.getBytes(UTF_8)).toString().substring(0, 8);
  }

  /** A command's first word. Only that is ever shown, because arguments may hold a password. */
  public String program() {
    return programOf(text);
  }

  static String programOf(String command) {
    // Variables may be set before the program.
    for (String word : command.strip().split("\\s+", -1)) {
      if (!word.contains("=")) {
        return word;
      }
      if (word.contains("\"") || word.contains("'") || word.contains("\\")) {
        break;
      }
    }
    return "sh";
  }

  /** The target in a few words, for a person. */
  public String describe() {
    return switch (kind) {
      case FORWARD -> text;
      case MAILBOX -> "the mailbox " + text;
      case COMMAND -> "the command " + program();
      case MAILDIR -> "the Maildir " + text;
      case DISCARD -> "/dev/null";
      case LOOP -> "the alias loop " + text;
      case EMPTY -> "the empty alias " + text;
    };
  }
}
