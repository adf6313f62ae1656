package org.masqroute.internal.server.smtp.session;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.login.PasswordChecker;
import org.masqroute.internal.server.login.ServerCertificate;

/**
 * Where the SMTP server listens, and whose mail it takes.
 *
 * @param listen the addresses for plain SMTP, with STARTTLS if there is a certificate; at least one
 * @param listenTls the addresses for TLS from the first byte
 * @param allowed the clients that may relay without a login, besides loopback
 * @param passwords null if nobody can log in
 * @param maxClients how many clients may be connected at once
 */
public record ListenerSettings(
    List<InetSocketAddress> listen,
    List<InetSocketAddress> listenTls,
    List<Network> allowed,
    @Nullable ServerCertificate certificate,
    @Nullable PasswordChecker passwords,
    int maxClients) {

  boolean allows(InetAddress client) {
    return client.isLoopbackAddress() || allowed.stream().anyMatch(net -> net.contains(client));
  }
}
