package org.masqroute.internal.smtp.tls;

import java.net.Socket;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateExpiredException;
import java.security.cert.CertificateNotYetValidException;
import java.security.cert.X509Certificate;
import java.util.HexFormat;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/**
 * Checks a server's certificate against a route's authorities and fingerprint, where it has them.
 */
final class ServerTrust extends X509ExtendedTrustManager {
  private final @Nullable X509ExtendedTrustManager authorities;
  private final @Nullable String fingerprint;

  ServerTrust(@Nullable X509ExtendedTrustManager authorities, @Nullable String fingerprint) {
    this.authorities = authorities;
    this.fingerprint = fingerprint;
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket)
      throws CertificateException {
    if (fingerprint != null && !fingerprint.equals(fingerprintOf(chain[0]))) {
      throw new CertificateException(
          "the certificate's fingerprint is " + fingerprintOf(chain[0]) + ", not tls_fingerprint");
    }
    if (authorities == null) {
      return;
    }
    try {
      // PKIX passes over the dates of a certificate that is itself in tls_ca_file.
      chain[0].checkValidity();
      authorities.checkServerTrusted(chain, type, socket);
    } catch (CertificateExpiredException | CertificateNotYetValidException e) {
      throw new CertificateException(
          "the certificate has expired or is not valid yet (" + e.getMessage() + ")", e);
    } catch (CertificateException e) {
      throw new CertificateException(explain(chain[0], e), e);
    }
  }

  private static String explain(X509Certificate certificate, CertificateException failure)
      throws CertificateException {
    if (failure.getCause() instanceof CertPathBuilderException) {
      return "the certificate is not trusted: its issuer "
          + certificate.getIssuerX500Principal()
          + " is unknown; set tls_ca_file, or tls_fingerprint if "
          + fingerprintOf(certificate)
          + " is the right one";
    }
    return "the certificate "
        + certificate.getSubjectX500Principal()
        + " is not valid here: "
        + failure.getMessage();
  }

  private static String fingerprintOf(X509Certificate certificate) throws CertificateException {
    try {
      return HexFormat.of()
          .formatHex(MessageDigest.getInstance("SHA-256").digest(certificate.getEncoded()));
    } catch (NoSuchAlgorithmException e) {
      throw new CertificateException(e);
    }
  }

  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return new X509Certificate[0];
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String type) throws CertificateException {
    throw onlyServersOnSockets();
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine)
      throws CertificateException {
    throw onlyServersOnSockets();
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String type) throws CertificateException {
    throw onlyServersOnSockets();
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket)
      throws CertificateException {
    throw onlyServersOnSockets();
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine)
      throws CertificateException {
    throw onlyServersOnSockets();
  }

  private static CertificateException onlyServersOnSockets() {
    return new CertificateException("only a server on a socket can be checked");
  }
}
