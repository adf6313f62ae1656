package org.masqroute.internal.server.smtp;

import io.netty.handler.ssl.SslHandler;
import java.util.concurrent.TimeUnit;
import org.apache.james.protocols.api.ClientAuth;
import org.apache.james.protocols.netty.Encryption;
import org.masqroute.internal.server.login.ServerCertificate;

/** TLS for a listener, with the certificate that is current when each handshake begins. */
record PemEncryption(ServerCertificate certificate, boolean isStartTLS) implements Encryption {
  @Override
  public SslHandler sslHandler() {
    SslHandler handler = Encryption.createTls(certificate.context()).sslHandler();
    // Netty's ten seconds are too few for the processor of a printer or a UPS card.
    handler.setHandshakeTimeout(1, TimeUnit.MINUTES);
    return handler;
  }

  @Override
  public boolean supportsEncryption() {
    return true;
  }

  @Override
  public String[] getEnabledCipherSuites() {
    return new String[0];
  }

  @Override
  public ClientAuth getClientAuth() {
    return ClientAuth.NONE;
  }
}
