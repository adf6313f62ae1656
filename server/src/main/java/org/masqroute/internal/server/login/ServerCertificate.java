package org.masqroute.internal.server.login;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.SignatureException;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import org.masqroute.internal.config.pem.Pem;

/**
 * The server's TLS certificate and key, from PEM files. Each handshake uses the newest pair that
 * fits together, so a renewal needs no restart, and a half-finished one does no harm.
 */
public final class ServerCertificate {
  private final ReloadedFiles<SSLContext> context;

  /**
   * @param certificate holds the server's certificate, followed by those of its issuers
   * @throws IOException with a message for the operator
   */
  public ServerCertificate(Path certificate, Path key) throws IOException {
    context = new ReloadedFiles<>(List.of(certificate, key), () -> load(certificate, key));
  }

  public SSLContext context() {
    return context.get();
  }

  private static SSLContext load(Path certificateFile, Path keyFile) throws IOException {
    List<X509Certificate> chain = Pem.certificates(certificateFile);
    PrivateKey key = Pem.privateKey(keyFile);
    try {
      if (!belongTogether(chain.get(0), key)) {
        throw new IOException(
            keyFile + " is not the key of the first certificate in " + certificateFile);
      }
      char[] password = "in memory only".toCharArray();
      KeyStore store = KeyStore.getInstance("JKS");
      store.load(null, null);
      store.setKeyEntry("server", key, password, chain.toArray(X509Certificate[]::new));
      KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
      keys.init(store, password);
      SSLContext context = SSLContext.getInstance("TLS");
      // No client is asked for a certificate, so the JDK's list of authorities need not be loaded.
      context.init(keys.getKeyManagers(), new TrustManager[0], null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IOException(certificateFile + ": " + e.getMessage(), e);
    }
  }

  private static boolean belongTogether(X509Certificate certificate, PrivateKey key)
      throws GeneralSecurityException {
    if (!certificate.getPublicKey().getAlgorithm().equals(key.getAlgorithm())) {
      return false;
    }
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "RSA" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> "EdDSA";
            });
    signature.initSign(key);
    signature.update((byte) 1);
    byte[] signed = signature.sign();
    signature.initVerify(certificate.getPublicKey());
    signature.update((byte) 1);
    try {
      return signature.verify(signed);
    } catch (SignatureException otherKeySize) {
      return false;
    }
  }
}
