package org.masqroute.internal.server;

import com.google.common.collect.Iterables;
import com.google.inject.Injector;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.drop.DropPickup;
import org.masqroute.internal.server.smtp.SmtpListeners;
import org.masqroute.internal.server.smtp.command.DefaultDomain;
import org.masqroute.internal.server.smtp.session.ListenerSettings;
import org.masqroute.internal.server.spool.ServerQueues;

/**
 * Starts and stops the two ways in which mail enters a server, SMTP and the drop folders, and
 * writes down where other commands find them.
 */
final class InboundMail implements Closeable {
  private final ServerSettings settings;
  private final DataFolder data;
  private final SmtpListeners smtp;
  private final DropPickup pickup;
  private final List<SpoolFolder> folders = new ArrayList<>();
  private String localAddress = "";

  InboundMail(ServerSettings settings, DataFolder data, Injector james) {
    this.settings = settings;
    this.data = data;
    this.smtp = james.getInstance(SmtpListeners.class);
    this.pickup =
        new DropPickup(
            james.getInstance(ServerQueues.class),
            james.getInstance(DefaultDomain.class).name(),
            settings.maxMessageSize());
  }

  /** Tries the addresses before James is started, which takes seconds. */
  static void checkFree(ListenerSettings settings) throws StartFailure {
    for (InetSocketAddress address : Iterables.concat(settings.listen(), settings.listenTls())) {
      ListenAddresses.checkFree("SMTP", address);
    }
  }

  void start(JamesConfiguration configuration, String adminUrl) throws Exception {
    useFolder(data.path(), false);
    Path spool = spoolPath();
    if (spool != null) {
      useFolder(spool, true);
    }
    // A script may take the greeting as the sign that admin commands work.
    InetSocketAddress expected = forLocalPrograms(settings.smtp().listen());
    if (expected.getPort() != 0) {
      data.writeAddresses(ListenAddresses.reachable(expected), adminUrl);
    }
    smtp.configure(configuration.getConfiguration("smtpserver"));
    smtp.init();
    List<InetSocketAddress> bound = smtp.addresses(smtp.addresses(false).isEmpty());
    if (bound.isEmpty()) {
      throw StartFailure.configuration("smtpserver.xml enables no server");
    }
    localAddress = ListenAddresses.reachable(forLocalPrograms(bound));
    data.writeAddresses(localAddress, adminUrl);
    if (spool != null) {
      new SpoolFolder(spool).writeAddresses(localAddress, data.path());
    }
    pickup.start();
  }

  private @Nullable Path spoolPath() {
    Path system = Path.of(SpoolFolder.SYSTEM);
    boolean isSystems =
        data.path().equals(Path.of(SpoolFolder.SYSTEM_DATA)) && Files.isWritable(system);
    return settings.spool() == null && isSystems ? system : settings.spool();
  }

  private void useFolder(Path path, boolean shared) throws StartFailure {
    try {
      if (shared && Files.notExists(path)) {
        Files.setPosixFilePermissions(
            Files.createDirectories(path), PosixFilePermissions.fromString("rwxr-xr-x"));
      }
      if (shared && Files.isSameFile(path, data.path())) {
        throw StartFailure.configuration("the spool folder cannot be the data folder itself");
      }
      pickup.add(path, shared);
      SpoolFolder folder = new SpoolFolder(path);
      folders.add(folder);
      if (shared) {
        folder.deleteAddresses();
      }
      folder.writePid();
    } catch (IOException e) {
      String cause = e instanceof AccessDeniedException ? ": permission denied" : "";
      throw StartFailure.configuration(
          "cannot use the " + (shared ? "spool" : "data") + " folder: " + e.getMessage() + cause);
    }
  }

  /** One that loopback reaches, if there is one, since a client from there may always relay. */
  private static InetSocketAddress forLocalPrograms(List<InetSocketAddress> addresses) {
    return addresses.stream()
        .filter(one -> one.getAddress().isLoopbackAddress() || one.getAddress().isAnyLocalAddress())
        .findFirst()
        .orElse(addresses.get(0));
  }

  /** {@code host:port} for programs on this machine. */
  String localAddress() {
    return localAddress;
  }

  /** The value of {@code smtp=} in the log, followed by {@code smtps=} if there are such. */
  String describe() {
    String plain = text(smtp.addresses(false));
    String tls = text(smtp.addresses(true));
    return (plain.isEmpty() ? "none" : plain) + (tls.isEmpty() ? "" : " smtps=" + tls);
  }

  private static String text(List<InetSocketAddress> addresses) {
    return addresses.stream().map(ListenAddresses::text).collect(Collectors.joining(","));
  }

  @Override
  public void close() throws IOException {
    try (pickup) {
      smtp.destroy();
      for (SpoolFolder folder : folders) {
        folder.deleteAddresses();
      }
    }
  }
}
