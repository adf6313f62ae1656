package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.OutputStream;
import java.net.IDN;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.apache.james.jdkim.DKIMSigner;
import org.apache.james.jdkim.api.BodyHasher;
import org.apache.james.jdkim.api.Headers;
import org.apache.james.jdkim.exceptions.PermFailException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.HeaderBlock.Field;
import org.masqroute.internal.mail.SignedHeaders;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Signs for one route with jdkim. A route that cannot sign is in trouble: its mail is deferred, and
 * never goes out unsigned. Safe for many threads.
 */
public final class DkimSigner {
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
  private static final int WIDTH = 72;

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
    return message.withHeaders(sign(message.headers(), Body.of(message)));
  }

  /** The headers with a signature on top. */
  HeaderBlock sign(HeaderBlock headers, Body body) throws IOException, WireMessage.Unsendable {
    PrivateKey privateKey = key();
    String names = signedNames(headers);
    try {
      String template = template(names, body);
      DKIMSigner signer = new DKIMSigner(template, privateKey);
      BodyHasher hasher = signer.newBodyHasher(signer.newSignatureRecordTemplate(template));
      try (OutputStream out = hasher.getOutputStream()) {
        body.writeTo(out);
      }
      String signature = signer.sign(new JdkimHeaders(headers), hasher);
      List<Field> covered = SignedHeaders.covered(headers.fields(), names);
      if (!covered.stream().allMatch(DkimSigner::isPrintable)) {
        signature = overRawBytes(signature, covered, privateKey);
      }
      List<Field> fields = new ArrayList<>(headers.fields());
      fields.add(0, field(fold(signature)));
      return headers.withFields(fields);
    } catch (PermFailException
        | GeneralSecurityException
        | IllegalArgumentException
        | IllegalStateException e) {
      throw trouble("cannot sign for " + settings.domain() + ": " + e.getMessage());
    }
  }

  private String template(String names, Body body) {
    // For an empty body jdkim's relaxed hash is not that of RFC 6376 3.4.4. Its simple one is.
    return "v=1; a=rsa-sha256; c=relaxed/"
        + (body.isBlank() ? "simple" : "relaxed")
        + "; d="
        + IDN.toASCII(settings.domain())
        + "; s="
        + IDN.toASCII(settings.selector())
        + "; t="
        + Instant.now().getEpochSecond()
        + "; h="
        + names
        + "; bh=; b=";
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

  private static boolean isPrintable(Field field) {
    return SignedHeaders.canonical(field, true).chars().allMatch(c -> c >= ' ' && c < 127);
  }

  /**
   * jdkim takes headers as text and hashes them in the platform's charset, which is wrong for any
   * byte outside ASCII. Its tags and body hash stand; only the value of {@code b} is made again.
   */
  private static String overRawBytes(String signature, List<Field> covered, PrivateKey key)
      throws GeneralSecurityException {
    String value = SignedHeaders.tag(field(signature), "b");
    Signature rsa = Signature.getInstance("SHA256withRSA");
    rsa.initSign(key);
    for (Field field : covered) {
      rsa.update((SignedHeaders.canonical(field, true) + "\r\n").getBytes(ISO_8859_1));
    }
    rsa.update(
        SignedHeaders.canonical(field(signature.replace(value, "")), true).getBytes(ISO_8859_1));
    return signature.replace(value, Base64.getEncoder().encodeToString(rsa.sign()));
  }

  /** Folds only where verifiers ignore it: at blanks between tags, and inside {@code b}. */
  private static String fold(String signature) {
    String value = SignedHeaders.tag(field(signature), "b");
    StringBuilder folded = new StringBuilder();
    for (int from = 0; from < value.length(); from += WIDTH) {
      folded
          .append(from == 0 ? "" : "\r\n\t")
          .append(value, from, Math.min(from + WIDTH, value.length()));
    }
    return signature.strip().replaceAll("; (b=|bh=|h=)", ";\r\n\t$1").replace(value, folded)
        + "\r\n";
  }

  private static Field field(String text) {
    return Field.of(text.getBytes(ISO_8859_1));
  }

  private synchronized PrivateKey key() throws WireMessage.Unsendable {
    try {
      long written = settings.keyFile().toFile().lastModified();
      if (key == null || written != keyWritten) {
        PrivateKey read = Pem.privateKey(settings.keyFile());
        if (!read.getAlgorithm().equals("RSA")) {
          throw new IOException(settings.keyFile() + ": it is not an RSA key");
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

  /** Gives jdkim the fields in canonical form already, so that line ends play no part. */
  private record JdkimHeaders(HeaderBlock headers) implements Headers {
    @Override
    public List<String> getFields() {
      return headers.fields().stream().map(field -> SignedHeaders.canonical(field, true)).toList();
    }

    @Override
    public List<String> getFields(String name) {
      return headers.fields().stream()
          .filter(field -> field.is(name))
          .map(field -> SignedHeaders.canonical(field, true))
          .toList();
    }
  }
}
