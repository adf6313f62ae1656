package org.masqroute.internal.server.smtp;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;

/**
 * Where the SMTP server listens, and whose mail it takes.
 *
 * @param allowed the clients besides loopback
 */
public record SmtpSettings(InetSocketAddress listen, List<Network> allowed) {
  boolean allows(InetAddress client) {
    return client.isLoopbackAddress() || allowed.stream().anyMatch(net -> net.contains(client));
  }
}
