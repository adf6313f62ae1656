package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads an RSA private key from PEM, in PKCS#8 or PKCS#1. No message quotes the file's content. */
final class DkimKey {
  private static final int MAX_BYTES = 64 * 1024;
  private static final Pattern PEM =
      Pattern.compile("-----BEGIN (RSA )?PRIVATE KEY-----([A-Za-z0-9+/=\\s]++)-----END");

  // Version 0 and the algorithm rsaEncryption, as they open a PKCS#8 structure.
  private static final byte[] RSA = HexFormat.of().parseHex("020100300d06092a864886f70d0101010500");

  private DkimKey() {}

  static PrivateKey read(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException("no such file");
    }
    if (!Files.isReadable(file)) {
      throw new IOException("permission denied");
    }
    String text;
    try (InputStream in = Files.newInputStream(file)) {
      text = new String(in.readNBytes(MAX_BYTES), ISO_8859_1);
    }
    Matcher pem = PEM.matcher(text);
    if (!pem.find()) {
      throw new IOException(
          text.contains("ENCRYPTED")
              ? "the key has a passphrase; remove it with openssl pkey"
              : "it holds no RSA private key in PEM");
    }
    try {
      byte[] der = Base64.getMimeDecoder().decode(pem.group(2));
      return KeyFactory.getInstance("RSA")
          .generatePrivate(new PKCS8EncodedKeySpec(pem.group(1) == null ? der : asPkcs8(der)));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException("the key is damaged, or is not an RSA key", e);
    }
  }

  private static byte[] asPkcs8(byte[] pkcs1) {
    int content = RSA.length + 4 + pkcs1.length;
    return ByteBuffer.allocate(4 + content)
        .putShort((short) 0x3082) // SEQUENCE with two bytes of length
        .putShort((short) content)
        .put(RSA)
        .putShort((short) 0x0482) // OCTET STRING likewise
        .putShort((short) pkcs1.length)
        .put(pkcs1)
        .array();
  }
}
