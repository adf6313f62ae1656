package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.IDN;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.interfaces.RSAKey;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pem.Pem;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.HeaderBlock.Field;
import org.masqroute.internal.mail.SignedHeaders;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Makes the DKIM signatures (RFC 6376) of one route. A route that cannot sign is in trouble: its
 * mail is deferred, and never goes out unsigned. Safe for many threads.
 */
public final class DkimSigner {
  /** How a verdict's changes name a new signature. */
  public static final String SIGNATURE_ADDED = "DKIM signature added";

  private static final Set<String> SIGNED =
      Set.of(
          "from",
          "sender",
          "reply-to",
          "to",
          "cc",
          "subject",
          "date",
          "message-id",
          "in-reply-to",
          "references",
          "mime-version",
          "content-type",
          "content-transfer-encoding",
          "list-id",
          "list-unsubscribe",
          "list-unsubscribe-post");
  private static final int MAX_SIGNED_FIELDS = 32;

  private static final Base64.Encoder FOLDED_BASE64 =
      Base64.getMimeEncoder(72, new byte[] {'\r', '\n', '\t'});

  private final DkimSettings settings;
  private @Nullable PrivateKey key;
  private long keyWritten;

  private DkimSigner(DkimSettings settings) {
    this.settings = settings;
  }

  /** The key is read at the first use, and again when its file has changed. */
  public static DkimSigner of(DkimSettings settings) {
    return new DkimSigner(settings);
  }

  /** Signs a message that goes out as it is, apart from its line ends. */
  public Message sign(Message message) throws IOException, WireMessage.Unsendable {
    return message.withHeaders(sign(message.headers(), Body.of(message, true)));
  }

  /** The headers with a signature on top. */
  HeaderBlock sign(HeaderBlock headers, Body body) throws WireMessage.Unsendable {
    PrivateKey privateKey = key();
    String names = signedNames(headers);
    try {
      String unsigned =
          "DKIM-Signature: v=1; a=rsa-sha256; c=relaxed/relaxed; d="
              + IDN.toASCII(settings.domain())
              + "; s="
              + IDN.toASCII(settings.selector())
              + "; t="
              + Instant.now().getEpochSecond()
              + ";\r\n\th="
              + names
              + ";\r\n\tbh="
              + Base64.getEncoder().encodeToString(body.hash())
              + ";\r\n\tb=";
      Signature rsa = Signature.getInstance("SHA256withRSA");
      rsa.initSign(privateKey);
      for (Field field : SignedHeaders.covered(headers.fields(), names)) {
        rsa.update((SignedHeaders.canonical(field, true) + "\r\n").getBytes(ISO_8859_1));
      }
      rsa.update(SignedHeaders.canonical(field(unsigned), true).getBytes(ISO_8859_1));
      List<Field> fields = new ArrayList<>(headers.fields());
      fields.add(0, field(unsigned + FOLDED_BASE64.encodeToString(rsa.sign()) + "\r\n"));
      return headers.withFields(fields);
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw trouble("cannot sign for " + settings.domain() + ": " + e.getMessage());
    }
  }

  /** From is named once more than it occurs, so that nobody can add another. */
  private static String signedNames(HeaderBlock headers) {
    StringBuilder names = new StringBuilder("from");
    headers.fields().stream()
        .map(field -> field.name().toLowerCase(Locale.ROOT))
        .filter(SIGNED::contains)
        .limit(MAX_SIGNED_FIELDS)
        .forEach(name -> names.append(':').append(name));
    return names.toString();
  }

  private static Field field(String text) {
    return Field.of(text.getBytes(ISO_8859_1));
  }

  private synchronized PrivateKey key() throws WireMessage.Unsendable {
    try {
      long written = settings.keyFile().toFile().lastModified();
      if (key == null || written != keyWritten) {
        PrivateKey read = Pem.privateKey(settings.keyFile());
        if (!(read instanceof RSAKey rsa)) {
          throw new IOException(settings.keyFile() + ": it is not an RSA key");
        }
        if (rsa.getModulus().bitLength() < DkimSettings.MIN_KEY_BITS) {
          throw new IOException(
              settings.keyFile()
                  + ": the key has "
                  + rsa.getModulus().bitLength()
                  + " bits, and RFC 8301 asks for at least 1024; make one of 2048");
        }
        key = read;
        keyWritten = written;
      }
      return key;
    } catch (IOException e) {
      throw trouble("cannot use dkim_key_file " + e.getMessage());
    }
  }

  private static WireMessage.Unsendable trouble(String reason) {
    return new WireMessage.Unsendable(
        Verdict.deferred(Trouble.LINK, "4.7.5", "DKIM: " + Text.oneLine(reason)));
  }
}
