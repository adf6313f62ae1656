package org.masqroute.internal.cli.sendmail;

import java.io.IOException;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.cli.common.ServerLocator;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.SpoolFolder;
import org.masqroute.internal.server.drop.DropFolder;
import org.masqroute.internal.server.drop.DropHeader;
import org.masqroute.internal.transport.Message;

/**
 * The server as {@code sendmail} sees it: an SMTP address, and a drop folder for the times when it
 * cannot take a mail there.
 *
 * @param address null if it is known not to be running, or cannot be reached through loopback
 * @param drop null if the server was named by its address, or has never been set up
 */
record LocalServer(
    @Nullable InetSocketAddress address,
    @Nullable DropFolder drop,
    @Nullable PrintWriter transcript) {
  private static final String USUAL_ADDRESS = "127.0.0.1:2525";

  static LocalServer find(SendmailOptions options, PrintWriter err) throws CommandFailure {
    PrintWriter transcript = options.verbose ? err : null;
    String named =
        options.server != null || options.data != null
            ? options.server
            : System.getenv("MASQROUTE_SERVER");
    if (named != null && !named.isBlank()) {
      return new LocalServer(parse(named), null, transcript);
    }
    SpoolFolder folder = ServerLocator.spoolFolder(options.data);
    DropFolder drop = new DropFolder(folder.path());
    String address = null;
    String cause = "no server is running on the data folder " + folder.path();
    try {
      address = folder.smtpAddress();
      // A client from any other address of this machine need not be allowed to relay.
      if (address != null && drop.exists() && (!isLoopback(address) || folder.isAbandoned())) {
        address = null;
      }
    } catch (IOException e) {
      cause = "cannot find the server: " + IoErrors.describe(e);
    }
    if (drop.exists()) {
      return new LocalServer(address == null ? null : parse(address), drop, transcript);
    } else if (address == null && options.data != null) {
      // The usual port may be another server's, with other accounts.
      throw new CommandFailure(ExitStatus.TRY_LATER, cause);
    }
    return new LocalServer(parse(address == null ? USUAL_ADDRESS : address), null, transcript);
  }

  private static boolean isLoopback(String address) {
    return address.startsWith("127.") || address.startsWith("[::1]:");
  }

  private static InetSocketAddress parse(String given) throws CommandFailure {
    String text = given.strip();
    int colon = text.lastIndexOf(':');
    String host = text.substring(0, Math.max(colon, 0));
    try {
      if (!host.isEmpty() && !host.contains(" ") && (!host.contains(":") || host.startsWith("["))) {
        return InetSocketAddress.createUnresolved(
            host, Integer.parseInt(text.substring(colon + 1)));
      }
    } catch (IllegalArgumentException noPort) {
      // It is reported below.
    }
    throw new CommandFailure(
        ExitStatus.USAGE, "the server must be given as HOST:PORT, not " + Text.quoted(given));
  }

  /**
   * Returns once the mail is on disk, in the server's queue or in its drop folder.
   *
   * @return a line for each recipient that the server refused; the others get the mail
   */
  List<String> submit(LocalMail mail) throws CommandFailure {
    String cause = "the server is not running";
    if (address != null) {
      try (LocalSubmission smtp = LocalSubmission.connect(address, transcript)) {
        return smtp.send(mail);
      } catch (CommandFailure e) {
        if (drop == null || e.status() != ExitStatus.TRY_LATER) {
          throw e;
        }
        cause = String.valueOf(e.getMessage());
      }
    }
    DropFolder folder = Objects.requireNonNull(drop);
    try {
      Message message = mail.completed("");

      folder.add(
          new DropHeader(
              mail.sender().toString(),
              mail.recipients(),
              mail.returned(),
              mail.envelopeId(),
              LocalMail.size(message)),
          out -> LocalMail.write(message, out));
    } catch (IOException e) {
      throw new CommandFailure(
          ExitStatus.TRY_LATER,
          cause
              + ", and the mail cannot be left in "
              + folder.path()
              + ": "
              + IoErrors.describe(e));
    }
    if (transcript != null) {
      transcript.println("left in " + folder.path() + " for the server to take");
    }
    return List.of();
  }
}
