package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.security.MessageDigest;
import java.security.Signature;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.StaleSignatures;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.transport.Trouble;

class DkimTest {
  private static final String MAIL =
      "From: Zoë <z@isp.example>\nSubject:  Grüße\n\t voilà \nTo: a@b\nTo: c@d\n\nKöln  \n\n\n";

  @TempDir static Path folder;
  private static DkimSigner signer;

  @BeforeAll
  static void makeKey() throws Exception {
    signer =
        signer("pkcs8", WireForms.pem("PRIVATE KEY", WireForms.KEYS.getPrivate().getEncoded()));
  }

  private static DkimSigner signer(String file, String content) throws IOException {
    return DkimSigner.of(
        new DkimSettings("isp.example", "s1", Files.writeString(folder.resolve(file), content)));
  }

  /** RFC 6376 for relaxed headers, written apart from the product . */
  private static void assertVerifies(byte[] message) throws Exception {
    String[] parts = new String(message, ISO_8859_1).split("\r\n\r\n", 2);
    List<String> fields = new ArrayList<>();
    for (String field : parts[0].replaceAll("\r\n(?=[ \t])", "").split("\r\n")) {
      String[] halves = field.split(":", 2);
      fields.add(
          halves[0].toLowerCase(Locale.ROOT)
              + ":"
              + halves[1].replaceAll("[ \t]+", " ").replaceAll("^ | \\z", ""));
    }
    String signature = fields.remove(0);
    boolean relaxed = tag(signature, "c").equals("relaxed/relaxed");
    String body = relaxed ? parts[1].replaceAll("[ \t]+", " ").replace(" \r\n", "\r\n") : parts[1];
    body = body.replaceFirst("(\r\n)+\\z", "");
    byte[] hash =
        MessageDigest.getInstance("SHA-256")
            .digest((relaxed && body.isEmpty() ? "" : body + "\r\n").getBytes(ISO_8859_1));
    assertThat(tag(signature, "bh")).isEqualTo(Base64.getEncoder().encodeToString(hash));

    Signature rsa = Signature.getInstance("SHA256withRSA");
    rsa.initVerify(WireForms.KEYS.getPublic());
    Collections.reverse(fields);
    for (String name : tag(signature, "h").split(":")) {
      String field =
          fields.stream().filter(one -> one.startsWith(name + ":")).findFirst().orElse("");
      if (fields.remove(field)) {
        rsa.update((field + "\r\n").getBytes(ISO_8859_1));
      }
    }
    rsa.update(signature.replace(tag(signature, "b"), "").getBytes(ISO_8859_1));
    assertThat(rsa.verify(Base64.getMimeDecoder().decode(tag(signature, "b"))))
        .as(signature)
        .isTrue();
  }

  private static String tag(String signature, String name) {
    return signature.replaceFirst(".*[:; ]" + name + "=([^;]*).*", "$1");
  }

  @ParameterizedTest
  @CsvSource({"true,true", "true,false", "false,false"})
  void theSignatureCoversTheBytesThatThisPeerGets(boolean eightBit, boolean utf8) throws Exception {
    assertVerifies(WireForms.bytes(WireForms.message(MAIL), eightBit, utf8, signer));
  }

  @Test
  void oddBodiesAreHashedAsTheRfcSays() throws Exception {
    List<String> bodies = new ArrayList<>(List.of("", "\n", " \n\t\n", "a", " a \n \n", "\n\na"));
    List<String> pieces = List.of("\n", "\n", " ", "\t", "a", "b".repeat(999), "c".repeat(2047));
    Random random = new Random(5);
    for (int count : new int[] {9, 9, 9, 30, 30, 30, 2000, 2000, 2000}) {
      bodies.add(
          String.join("", random.ints(count, 0, pieces.size()).mapToObj(pieces::get).toList()));
    }
    for (String body : bodies) {
      assertVerifies(
          WireForms.bytes(WireForms.message("From: a@b\n\n" + body), true, true, signer));
    }
  }

  @Test
  void aPkcs1KeySignsToo() throws Exception {
    byte[] pkcs8 = WireForms.KEYS.getPrivate().getEncoded();
    String pkcs1 = WireForms.pem("RSA PRIVATE KEY", Arrays.copyOfRange(pkcs8, 26, pkcs8.length));

    assertVerifies(WireForms.bytes(WireForms.message(MAIL), true, true, signer("pkcs1", pkcs1)));
  }

  @Test
  void withoutAUsableKeyTheRouteIsInTroubleUntilTheKeyIsThere() throws Exception {
    DkimSigner late = DkimSigner.of(new DkimSettings("isp.example", "s1", folder.resolve("late")));
    for (DkimSigner broken :
        List.of(
            late,
            signer("junk", "hunter2"),
            signer("cut", WireForms.pem("PRIVATE KEY", new byte[9])))) {
      assertThatThrownBy(() -> WireForms.bytes(WireForms.message(MAIL), true, true, broken))
          .hasMessageContaining("dkim_key_file")
          .hasMessageNotContaining("hunter2")
          .isInstanceOfSatisfying(
              WireMessage.Unsendable.class,
              e -> assertThat(e.verdict().trouble()).isEqualTo(Trouble.LINK));
    }

    Files.copy(folder.resolve("pkcs8"), folder.resolve("late"));

    assertVerifies(WireForms.bytes(WireForms.message(MAIL), true, true, late));
  }

  @Test
  void aDowngradeRemovesTheSignaturesItBreaks() throws Exception {
    String mail =
        "DKIM-Signature: s=subject; h=From:Subject\nDKIM-Signature: s=from; h=from\nFrom: a@b\nSubject: ü\n\nü\n";

    assertThat(WireForms.text(mail, true, true)).contains("s=subject", "s=from");
    assertThat(WireForms.text(mail, true, false)).contains("s=from").doesNotContain("s=subject");
    assertThat(WireForms.text(mail, false, true)).doesNotContain("DKIM");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "h=from:to        | From: a/To: b | From: x/To: b     | false",
        "h= To : Subject  | From: a/To: b | From: x/To: b     | true",
        "h=to             | To: a/To: b   | To: x/To: b       | true",
        "h=to:to          | To: a/To: b   | To: x/To: b       | false",
        "h=to:to          | To: a         | To: x/To: a       | false",
        "h=to             | To: a  b      | To: a b           | false",
        "h=to; c=relaxed  | To: a  b      | to: a b           | true"
      })
  void rewritingRemovesASignatureOnlyIfWhatItCoversHasChanged(
      String tags, String before, String after, boolean stays) throws IOException {
    HeaderBlock cleaned = StaleSignatures.remove(signed(tags, before), signed(tags, after));

    assertThat(cleaned.first("DKIM-Signature") != null).isEqualTo(stays);
  }

  private static HeaderBlock signed(String tags, String fields) throws IOException {
    return WireForms.message(
            "DKIM-Signature: v=1; bh=x; " + tags + "\n" + fields.replace('/', '\n') + "\n\n")
        .headers();
  }

  @Test
  void aKeyOfFewerThan1024BitsDoesNotSign() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(512);
    DkimSigner weak =
        signer(
            "weak",
            WireForms.pem("PRIVATE KEY", generator.generateKeyPair().getPrivate().getEncoded()));

    assertThatThrownBy(() -> WireForms.bytes(WireForms.message(MAIL), true, true, weak))
        .hasMessageContainingAll("512 bits", "RFC 8301");
  }

  @Test
  void aRouteWithAKeyThatIsTooShortDoesNotLoad() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(1023);
    Files.writeString(
        folder.resolve("short.pem"),
        WireForms.pem("PRIVATE KEY", generator.generateKeyPair().getPrivate().getEncoded()));
    Path route =
        Files.writeString(
            folder.resolve("short.route"),
            "dkim_domain = a.example\ndkim_selector = s\ndkim_key_file = short.pem\n");

    assertThatThrownBy(
            () -> RouteLoader.load(new RouteSource(null, List.of(route), null, "host.test", null)))
        .hasMessageContainingAll("short.route:3", "1023 bits");
  }
}
