package org.masqroute.internal.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.config.pem.Pem;
import org.masqroute.testing.Certificates;

class PemTest {
  @TempDir Path folder;

  private Path openssl(String script) throws Exception {
    Process process = new ProcessBuilder("sh", "-c", script).directory(folder.toFile()).start();
    assumeTrue(process.waitFor() == 0, "openssl 3 is installed");
    return folder.resolve("key.pem");
  }

  @ParameterizedTest
  @CsvSource({
    "genrsa -traditional 1024, RSA",
    "genrsa 1024, RSA",
    "ecparam -genkey -name prime256v1, EC",
    "ecparam -genkey -name secp521r1, EC",
    "genpkey -algorithm ed25519, EdDSA"
  })
  void readsTheKeysThatOpensslWrites(String command, String algorithm) throws Exception {
    assertThat(Pem.privateKey(openssl("openssl " + command + " > key.pem")).getAlgorithm())
        .isEqualTo(algorithm);
  }

  @Test
  void namesAPassphraseAsTheCause() throws Exception {
    Path key = openssl("openssl genpkey -algorithm ed25519 -aes128 -pass pass:secret > key.pem");

    assertThatThrownBy(() -> Pem.privateKey(key)).hasMessageContaining("passphrase");
  }

  @Test
  void oneFileMayHoldKeyAndChainWithAnyLineEnds() throws IOException {
    Certificates authority = Certificates.selfSigned("authority.test");
    Certificates own = authority.issue("client.test");
    Path part = folder.resolve("part");
    String text =
        Files.readString(own.writeKey(part))
            + Files.readString(own.writeCertificate(part))
            + Files.readString(authority.writeCertificate(part));
    Path file = Files.writeString(folder.resolve("all.pem"), text.replace("\n", "\r\n"));

    assertThat(Pem.privateKey(file).getAlgorithm()).isEqualTo("EC");
    assertThat(Pem.certificates(file))
        .extracting(certificate -> certificate.getSubjectX500Principal().getName())
        .containsExactly("CN=client.test", "CN=authority.test");
  }

  @ParameterizedTest
  @ValueSource(strings = {"PRIVATE KEY", "RSA PRIVATE KEY", "EC PRIVATE KEY", "CERTIFICATE"})
  void aDamagedFileIsNamedAndNotQuoted(String label) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("bad.pem"),
            "-----BEGIN " + label + "-----\nc2VjcmV0\n-----END " + label + "-----\n");

    assertThatThrownBy(() -> Pem.privateKey(file))
        .isInstanceOf(IOException.class)
        .hasMessageStartingWith(file + ": ")
        .hasMessageNotContaining("c2VjcmV0");
    assertThatThrownBy(() -> Pem.certificates(file))
        .isInstanceOf(IOException.class)
        .hasMessageStartingWith(file + ": ");
  }
}
