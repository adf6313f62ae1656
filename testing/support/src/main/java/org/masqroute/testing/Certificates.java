package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.MessageDigest;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** A fresh P-256 key with its certificate, made with the JDK alone. */
public final class Certificates {
  private static final AtomicLong SERIAL = new AtomicLong(System.currentTimeMillis());
  private static final byte[] ECDSA_WITH_SHA256 = der(0x30, oid("2a8648ce3d040302"));

  private final KeyPair keys;
  private final byte[] subject;
  private final byte[] encoded;

  private Certificates(@Nullable Certificates issuer, Instant notAfter, String... names) {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(256);
      keys = generator.generateKeyPair();
      subject =
          der(0x30, der(0x31, der(0x30, oid("550403"), der(0x0c, names[0].getBytes(US_ASCII)))));
      byte[] content =
          der(
              0x30,
              der(0xa0, der(0x02, new byte[] {2})),
              der(0x02, BigInteger.valueOf(SERIAL.incrementAndGet()).toByteArray()),
              ECDSA_WITH_SHA256,
              issuer == null ? subject : issuer.subject,
              der(0x30, time(notAfter.minus(Duration.ofDays(30))), time(notAfter)),
              subject,
              keys.getPublic().getEncoded(),
              extensions(issuer == null, names));
      Signature signature = Signature.getInstance("SHA256withECDSA");
      signature.initSign((issuer == null ? keys : issuer.keys).getPrivate());
      signature.update(content);
      encoded = der(0x30, content, ECDSA_WITH_SHA256, der(0x03, new byte[1], signature.sign()));
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Self-signed, for {@code localhost} and 127.0.0.1. */
  public static Certificates localhost() {
    return selfSigned("localhost", "127.0.0.1");
  }

  /** For these host names and IPv4 addresses. It can also {@link #issue} others. */
  public static Certificates selfSigned(String... names) {
    return new Certificates(null, Instant.now().plus(Duration.ofDays(7)), names);
  }

  public Certificates issue(String... names) {
    return new Certificates(this, Instant.now().plus(Duration.ofDays(7)), names);
  }

  public Certificates issueExpired(String... names) {
    return new Certificates(this, Instant.now().minus(Duration.ofDays(1)), names);
  }

  /** Writes the certificate in PEM, as {@code tls_ca_file} or {@code tls_cert_file} take it. */
  public Path writeCertificate(Path file) {
    return writePem(file, "CERTIFICATE", encoded);
  }

  /** Writes the key in PKCS #8 PEM. */
  public Path writeKey(Path file) {
    return writePem(file, "PRIVATE KEY", keys.getPrivate().getEncoded());
  }

  /** SHA-256 of the certificate, in lower-case hex. */
  public String fingerprint() {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(encoded));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  SSLContext serverContext(@Nullable Certificates trustedClient) {
    try {
      char[] password = "unused".toCharArray();
      // JKS spends no time on deriving keys from the password.
      KeyStore store = KeyStore.getInstance("JKS");
      store.load(null, null);
      store.setKeyEntry("own", keys.getPrivate(), password, new Certificate[] {certificate()});
      if (trustedClient != null) {
        store.setCertificateEntry("client", trustedClient.certificate());
      }
      KeyManagerFactory own = KeyManagerFactory.getInstance("SunX509");
      own.init(store, password);
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(store);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(own.getKeyManagers(), trust.getTrustManagers(), null);
      return context;
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  private Certificate certificate() throws GeneralSecurityException {
    return CertificateFactory.getInstance("X.509")
        .generateCertificate(new ByteArrayInputStream(encoded));
  }

  private static byte[] extensions(boolean authority, String... names) throws IOException {
    ByteArrayOutputStream alternatives = new ByteArrayOutputStream();
    for (String name : names) {
      alternatives.writeBytes(
          name.matches("[0-9.]+")
              ? der(0x87, InetAddress.getByName(name).getAddress())
              : der(0x82, name.getBytes(US_ASCII)));
    }
    byte[] constraints = authority ? der(0x30, der(0x01, new byte[] {-1})) : der(0x30);
    return der(
        0xa3,
        der(
            0x30,
            der(0x30, oid("551d13"), der(0x04, constraints)),
            der(0x30, oid("551d11"), der(0x04, der(0x30, alternatives.toByteArray())))));
  }

  private static Path writePem(Path file, String label, byte[] bytes) {
    String text = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(bytes);
    try {
      return Files.writeString(
          file, "-----BEGIN " + label + "-----\n" + text + "\n-----END " + label + "-----\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static byte[] time(Instant instant) {
    DateTimeFormatter format =
        DateTimeFormatter.ofPattern("yyyyMMddHHmmss'Z'").withZone(ZoneOffset.UTC);
    return der(0x18, format.format(instant).getBytes(US_ASCII));
  }

  private static byte[] oid(String hex) {
    return der(0x06, HexFormat.of().parseHex(hex));
  }

  private static byte[] der(int tag, byte[]... parts) {
    ByteArrayOutputStream content = new ByteArrayOutputStream();
    for (byte[] part : parts) {
      content.writeBytes(part);
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    if (content.size() > 0xff) {
      out.write(0x82);
      out.write(content.size() >> 8);
    } else if (content.size() > 0x7f) {
      out.write(0x81);
    }
    out.write(content.size());
    out.writeBytes(content.toByteArray());
    return out.toByteArray();
  }
}
