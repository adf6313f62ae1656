package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import javax.mail.MessagingException;
import javax.mail.internet.MimeMessage;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.Message;

/** Takes messages to their wire form, and reads them back with a parser that is not ours. */
public final class WireForms {
  public static final KeyPair KEYS = generateKeys();

  private WireForms() {}

  private static KeyPair generateKeys() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
      generator.initialize(2048);
      return generator.generateKeyPair();
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  public static String pem(String type, byte[] der) {
    return "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
        .formatted(type, Base64.getMimeEncoder().encodeToString(der));
  }

  public static Message message(String text) throws IOException {
    return message(text.getBytes(UTF_8));
  }

  static Message message(byte[] bytes) throws IOException {
    return Message.of(() -> new ByteArrayInputStream(bytes));
  }

  static byte[] bytes(Message message, boolean eightBit, boolean utf8, @Nullable DkimSigner signer)
      throws Exception {
    WireMessage wire = WireMessage.prepare(message, eightBit, utf8, signer);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    wire.writeTo(out);
    assertThat(wire.size()).isEqualTo(out.size());
    return out.toByteArray();
  }

  static String text(String message, boolean eightBit, boolean utf8) throws Exception {
    return new String(bytes(message(message), eightBit, utf8, null), UTF_8);
  }

  public static MimeMessage parse(String text) throws MessagingException {
    return new MimeMessage(null, new ByteArrayInputStream(text.getBytes(UTF_8)));
  }
}
