package org.masqroute.internal.config.pem;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.InvalidKeySpecException;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads certificates and private keys in PEM. A message names the file, and never quotes it. */
public final class Pem {
  private static final int MAX_BYTES = 4 * 1024 * 1024;
  private static final int MAX_KEY_BYTES = 32 * 1024;
  private static final Pattern BLOCK =
      Pattern.compile("-----BEGIN ([A-Z ]++)-----([A-Za-z0-9+/=\\s]++)-----END");

  private static final int SEQUENCE = 0x30;
  private static final int OCTET_STRING = 0x04;
  private static final int CURVE_FIELD = 0xa0;
  private static final byte[] VERSION_0 = HexFormat.of().parseHex("020100");
  private static final byte[] RSA = HexFormat.of().parseHex("06092a864886f70d0101010500");
  private static final byte[] EC = HexFormat.of().parseHex("06072a8648ce3d0201");

  private Pem() {}

  /** The certificates in the file, in order; at least one. */
  public static List<X509Certificate> certificates(Path file) throws IOException {
    List<X509Certificate> certificates = new ArrayList<>();
    Matcher block = BLOCK.matcher(read(file));
    try {
      while (block.find()) {
        if (block.group(1).equals("CERTIFICATE")) {
          InputStream der =
              new ByteArrayInputStream(Base64.getMimeDecoder().decode(block.group(2)));
          certificates.add(
              (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(der));
        }
      }
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException(file + ": a certificate is damaged", e);
    }
    if (certificates.isEmpty()) {
      throw new IOException(file + ": it holds no certificate in PEM");
    }
    return certificates;
  }

  /** The first private key in the file: RSA, EC or EdDSA, in PKCS #8, PKCS #1 or SEC 1. */
  public static PrivateKey privateKey(Path file) throws IOException {
    String text = read(file);
    Matcher block = BLOCK.matcher(text);
    try {
      while (block.find()) {
        if (block.group(1).matches("(RSA |EC )?PRIVATE KEY")) {
          return decode(asPkcs8(block.group(1), Base64.getMimeDecoder().decode(block.group(2))));
        }
      }
    } catch (GeneralSecurityException | IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new IOException(file + ": the key is damaged, or is not RSA, EC or EdDSA", e);
    }
    throw new IOException(
        file
            + (text.contains("ENCRYPTED")
                ? ": the key has a passphrase; remove it with openssl pkey"
                : ": it holds no private key in PEM"));
  }

  private static String read(Path file) throws IOException {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      throw new IOException(
          file + (Files.isRegularFile(file) ? ": permission denied" : ": no such file"));
    }
    try (InputStream in = Files.newInputStream(file)) {
      return new String(in.readNBytes(MAX_BYTES), ISO_8859_1);
    }
  }

  private static PrivateKey decode(byte[] pkcs8) throws GeneralSecurityException {
    for (String algorithm : List.of("RSA", "EC")) {
      try {
        return KeyFactory.getInstance(algorithm).generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
      } catch (InvalidKeySpecException e) {
        // It is of another kind.
      }
    }
    return KeyFactory.getInstance("EdDSA").generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
  }

  private static byte[] asPkcs8(String label, byte[] key) {
    if (label.equals("PRIVATE KEY")) {
      return key;
    }
    if (key.length > MAX_KEY_BYTES) {
      throw new IllegalArgumentException("too long");
    }
    byte[] algorithm =
        label.startsWith("RSA") ? der(SEQUENCE, RSA) : der(SEQUENCE, EC, curveOf(key));
    return der(SEQUENCE, VERSION_0, algorithm, der(OCTET_STRING, key));
  }

  /** In SEC 1 the curve follows the version and the key, and all three are short. */
  private static byte[] curveOf(byte[] key) {
    int at = key[1] < 0 ? 2 + (key[1] & 0x7f) : 2;
    while ((key[at] & 0xff) != CURVE_FIELD) {
      at += 2 + (key[at + 1] & 0xff);
    }
    return Arrays.copyOfRange(key, at + 2, at + 2 + (key[at + 1] & 0xff));
  }

  private static byte[] der(int tag, byte[]... parts) {
    int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
    ByteBuffer out = ByteBuffer.allocate(4 + length).put((byte) tag);
    if (length > 0xff) {
      out.put((byte) 0x82).put((byte) (length >> 8));
    } else if (length > 0x7f) {
      out.put((byte) 0x81);
    }
    out.put((byte) length);
    Arrays.stream(parts).forEach(out::put);
    return Arrays.copyOf(out.array(), out.position());
  }
}
