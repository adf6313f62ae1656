package org.masqroute.interop.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.masqroute.interop.Server;

/** A private instance of Debian's Postfix that relays for loopback and never asks the DNS. */
final class Postfix {
  private static final String MAIN =
      """
      compatibility_level = 3.6
      queue_directory = %1$s/spool
      data_directory = %1$s/lib
      maillog_file = %1$s/mail.log
      maillog_file_prefixes = %1$s
      myhostname = host.test
      mydestination =
      alias_maps =
      inet_interfaces = 127.0.0.1
      inet_protocols = ipv4
      mynetworks = 127.0.0.0/8
      smtpd_peername_lookup = no
      smtp_host_lookup = native
      smtp_dns_support_level = disabled
      in_flow_delay = 0
      """;
  private static final String MASTER =
      """
      127.0.0.1:%d inet n - n - - smtpd
      cleanup  unix n - n -     0 cleanup
      qmgr     unix n - n 300   1 qmgr
      tlsmgr   unix - - n 1000? 1 tlsmgr
      tlsproxy unix - - n -     0 tlsproxy
      rewrite  unix - - n -     - trivial-rewrite
      bounce   unix - - n -     0 bounce
      defer    unix - - n -     0 bounce
      trace    unix - - n -     0 bounce
      flush    unix n - n 1000? 0 flush
      proxymap unix - - n -     - proxymap
      smtp     unix - - n -     - smtp
      error    unix - - n -     - error
      retry    unix - - n -     - error
      anvil    unix - - n -     1 anvil
      scache   unix - - n -     1 scache
      postlog  unix-dgram n - n - 1 postlogd
      """;

  private Postfix() {}

  static Relay.Running start(Path folder, String settings)
      throws IOException, InterruptedException {
    int port = Server.freePort();
    Path etc = Files.createDirectory(folder.resolve("etc"));
    Files.createDirectory(folder.resolve("spool"));
    Files.writeString(etc.resolve("main.cf"), MAIN.formatted(folder) + settings);
    Files.writeString(etc.resolve("master.cf"), MASTER.formatted(port));
    ProcessBuilder postfix = new ProcessBuilder("postfix", "-c", etc.toString(), "start-fg");
    return new Relay.Running(
        new Server(postfix, folder.resolve("postfix.log")).awaitGreeting(port), port);
  }
}
