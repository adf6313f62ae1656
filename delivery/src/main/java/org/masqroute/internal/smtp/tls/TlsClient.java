package org.masqroute.internal.smtp.tls;

import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSession;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pem.Pem;
import org.masqroute.internal.route.settings.TlsSettings;
import org.masqroute.internal.transport.Causes;

/**
 * One route's side of TLS: whom it trusts and which certificate it shows. Its files are read at the
 * first handshake, and again for as long as that fails.
 */
public final class TlsClient {
  private final TlsSettings settings;
  private final boolean verify;
  private @Nullable SSLSocketFactory factory;

  public TlsClient(TlsSettings settings, boolean verify) {
    this.settings = settings;
    this.verify = verify;
  }

  public Socket layerOver(Socket plain, String host, int port) throws IOException {
    SSLSocket tls = (SSLSocket) factory().createSocket(plain, host, port, true);
    if (verify && settings.fingerprint() == null) {
      SSLParameters parameters = tls.getSSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      tls.setSSLParameters(parameters);
    }
    return tls;
  }

  /** Completes the handshake on a socket from {@link #layerOver}, and describes the session. */
  public static String handshake(Socket socket) throws IOException {
    SSLSocket tls = (SSLSocket) socket;
    tls.startHandshake();
    SSLSession session = tls.getSession();
    X509Certificate certificate = (X509Certificate) session.getPeerCertificates()[0];
    return session.getProtocol()
        + ", "
        + session.getCipherSuite()
        + ", certificate "
        + certificate.getSubjectX500Principal();
  }

  private synchronized SSLSocketFactory factory() throws IOException {
    if (factory == null) {
      try {
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(
            identity(),
            new TrustManager[] {new ServerTrust(authorities(), settings.fingerprint())},
            null);
        factory = context.getSocketFactory();
      } catch (GeneralSecurityException e) {
        throw new IOException("cannot set up TLS: " + e.getMessage(), e);
      }
    }
    return factory;
  }

  private KeyManager[] identity() throws IOException {
    Path certificates = settings.certFile();
    Path key = settings.keyFile();
    if (certificates == null || key == null) {
      return new KeyManager[0];
    }
    return new KeyManager[] {
      new ClientIdentity(certificates("tls_cert_file", certificates), privateKey(key))
    };
  }

  /** Null where no chain is checked: without verification, or with a fingerprint alone. */
  private @Nullable X509ExtendedTrustManager authorities()
      throws GeneralSecurityException, IOException {
    Path file = settings.caFile();
    if (!verify || (file == null && settings.fingerprint() != null)) {
      return null;
    }
    KeyStore anchors = null;
    if (file != null) {
      anchors = KeyStore.getInstance("JKS");
      anchors.load(null, null);
      for (X509Certificate certificate : certificates("tls_ca_file", file)) {
        anchors.setCertificateEntry("anchor" + anchors.size(), certificate);
      }
    }
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(anchors);
    return (X509ExtendedTrustManager) trust.getTrustManagers()[0];
  }

  private static List<X509Certificate> certificates(String key, Path file) throws IOException {
    try {
      return Pem.certificates(file);
    } catch (IOException e) {
      throw new IOException(key + " " + Causes.of(e), e);
    }
  }

  private static PrivateKey privateKey(Path file) throws IOException {
    try {
      return Pem.privateKey(file);
    } catch (IOException e) {
      throw new IOException("tls_key_file " + Causes.of(e), e);
    }
  }
}
