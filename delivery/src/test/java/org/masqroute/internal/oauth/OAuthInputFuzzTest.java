package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.OAuthSettings;

/** Damaged token files, key files and pasted addresses give a clear error that quotes no secret. */
class OAuthInputFuzzTest {
  private static final String SECRET = "hidden-Xq7Zk2";
  private static final String STATE = "the-state";
  private static final List<String> SPLINTERS =
      List.of(
          "",
          "\n",
          "\r",
          "\0",
          "\1",
          " ",
          "\"",
          "'",
          "=",
          "&",
          "?",
          "#",
          "%",
          "%0a",
          "%zz",
          ",",
          "{",
          "}",
          "[",
          ":",
          "\\",
          "\\u",
          "\ufeff",
          "\u2028",
          "é",
          "-",
          "9999999999999",
          "null",
          "&code=",
          "&error=x&error_description=%1b[2J",
          "&state=",
          "\nlogin = ",
          "\nrenewals = ",
          SECRET);

  /** The text after up to three edits, each of which replaces a stretch by a splinter. */
  private static Arbitrary<String> damaged(String text) {
    Arbitrary<String> result = Arbitraries.just(text);
    for (int i = 0; i < 3; i++) {
      result =
          Combinators.combine(
                  result,
                  Arbitraries.integers()
                      .between(0, 2 * text.length())
                      .withDistribution(RandomDistribution.uniform()),
                  Arbitraries.of(0, 0, 1, 5, 40, 9999),
                  Arbitraries.of(SPLINTERS))
              .as(
                  (old, at, length, splinter) ->
                      at > old.length()
                          ? old
                          : old.substring(0, at)
                              + splinter
                              + old.substring(Math.min(old.length(), at + length)));
    }
    return result;
  }

  private static void assertSafeToShow(String message) {
    assertThat(message).isNotBlank().isEqualTo(Text.oneLine(message)).doesNotContain(SECRET);
  }

  @Provide
  Arbitrary<String> tokenFiles() {
    Tokens.Access access = new Tokens.Access(new Secret(SECRET), "x", Instant.EPOCH, Instant.MAX);
    Tokens whole = new Tokens("a", Instant.EPOCH, 7, new Secret(SECRET), access, List.of("b", "c"));
    return Arbitraries.oneOf(damaged(whole.reveal()), damaged(SECRET + "\n"));
  }

  @Property(seed = "14")
  void aTokenFileIsRefusedOrReadsBackTheSame(@ForAll("tokenFiles") String text) throws IOException {
    Tokens tokens;
    try {
      tokens = Tokens.parse(text.getBytes(UTF_8), Instant.EPOCH);
    } catch (IOException e) {
      assertSafeToShow(e.getMessage());
      return;
    }
    assertThat(Tokens.parse(tokens.reveal().getBytes(UTF_8), Instant.MAX)).isEqualTo(tokens);
    if (tokens.access() != null) {
      assertThat(tokens.access().token().reveal()).matches("[!-~]+");
    }
  }

  @Provide
  Arbitrary<String> tokens() {
    return Arbitraries.strings().withCharRange('!', '~').ofMinLength(1).ofMaxLength(40);
  }

  @Property(seed = "14")
  void anyTokenSurvivesTheFile(@ForAll("tokens") String token) throws IOException {
    Tokens tokens = Tokens.ofLogin(new Secret(token), null);

    assertThat(Tokens.parse(tokens.reveal().getBytes(UTF_8), Instant.EPOCH)).isEqualTo(tokens);
  }

  @Property(seed = "14")
  void anyCodeSurvivesAPaste(@ForAll("tokens") String code, @ForAll("pastes") String paste)
      throws Redirect.Unrelated {
    String query = "code=" + URLEncoder.encode(code, UTF_8) + "&state=" + STATE;

    assertThat(Redirect.parse(paste.formatted(query), STATE).code()).isEqualTo(new Secret(code));
  }

  @Provide
  Arbitrary<String> pastes() {
    return Arbitraries.of(
        "http://127.0.0.1:4711/?%s",
        " 'localhost:4711/?%s' ",
        "<http://localhost/?scope=a+b&%s#>",
        "\u001b[200~\"http://localhost/?%s\"\u001b[201~\r",
        "%s");
  }

  @Provide
  Arbitrary<String> addresses() {
    return damaged("http://127.0.0.1:4711/?code=" + SECRET + "&state=" + STATE + "&scope=smtp");
  }

  @Property(seed = "14")
  void aPastedAddressCountsOnlyWithItsState(@ForAll("addresses") String address) {
    try {
      Redirect redirect = Redirect.parse(address, STATE);
      assertThat(address.replaceAll("[\\s\"]", "")).contains("=" + STATE);
      assertThat(redirect.refusal()).isEqualTo(Text.oneLine(redirect.refusal()));
      assertThat(redirect.refusal().isEmpty()).isEqualTo(redirect.code() != null);
    } catch (Redirect.Unrelated e) {
      assertSafeToShow(e.getMessage());
    }
  }

  @Provide
  Arbitrary<String> keyFiles() throws NoSuchAlgorithmException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(2048, seeded());
    String key =
        Base64.getEncoder().encodeToString(generator.generateKeyPair().getPrivate().getEncoded());
    String fields =
        "{\"client_email\":\"bot@project.example\",\"private_key_id\":\""
            + SECRET
            + "\","
            + "\"token_uri\":\"https://id.example/token\",\"private_key\":\"";
    String pem = "-----BEGIN PRIVATE KEY-----\\n" + key + "\\n-----END PRIVATE KEY-----\\n\"}";
    return Arbitraries.oneOf(
        damaged(fields).map(start -> start + pem), damaged(pem).map(end -> fields + end));
  }

  private static SecureRandom seeded() throws NoSuchAlgorithmException {
    SecureRandom random = SecureRandom.getInstance("SHA1PRNG");
    random.setSeed(14);
    return random;
  }

  @Property(seed = "14")
  void aKeyFileIsRefusedOrSigns(@ForAll("keyFiles") String text) throws IOException {
    Path file = Files.writeString(Files.createTempFile("key", ".json"), text);
    try {
      ServiceAccountKey key = ServiceAccountKey.read(file);
      assertThat(OAuthSettings.safeUrl(key.tokenUrl().toString())).isNotNull();
      assertThat(key.assertion("ann@work.example", "smtp", key.tokenUrl()).serialize())
          .matches("[\\w-]+\\.[\\w-]+\\.[\\w-]+");
    } catch (OAuthFailure e) {
      assertSafeToShow(e.getMessage());
      assertThat(e.getMessage()).startsWith("oauth_key_file " + file).doesNotContain("MII");
    } finally {
      Files.delete(file);
    }
  }
}
