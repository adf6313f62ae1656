package org.masqroute.internal.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;
import org.masqroute.internal.config.pem.Pem;
import org.masqroute.testing.Certificates;

class PemFuzzTest {
  private static final List<byte[]> SOUND = new ArrayList<>();
  private static Path file;

  @BeforeContainer
  static void makeSoundFiles() throws IOException {
    file = Files.createTempFile("fuzz", ".pem");
    Certificates identity = Certificates.localhost();
    SOUND.add(der(identity.writeKey(file)));
    SOUND.add(der(identity.writeCertificate(file)));
    byte[] pkcs8 = WireForms.KEYS.getPrivate().getEncoded();
    SOUND.add(pkcs8);
    SOUND.add(Arrays.copyOfRange(pkcs8, 26, pkcs8.length));
  }

  private static byte[] der(Path pem) throws IOException {
    return Base64.getMimeDecoder().decode(Files.readString(pem).split("-----", -1)[2]);
  }

  @AfterContainer
  static void deleteFile() throws IOException {
    Files.delete(file);
  }

  @Provide
  Arbitrary<String> labels() {
    return Arbitraries.of("PRIVATE KEY", "RSA PRIVATE KEY", "EC PRIVATE KEY", "CERTIFICATE");
  }

  @Property(seed = "1")
  void aDamagedFileIsReadOrNamedAndNeverQuoted(
      @ForAll("labels") String label,
      @ForAll @IntRange(max = 3) int which,
      @ForAll @IntRange(max = 60) int position,
      @ForAll byte damage,
      @ForAll @IntRange(max = 2500) int length,
      @ForAll boolean cutsText)
      throws IOException {
    byte[] der = SOUND.get(which).clone();
    der[position] = damage;
    String text =
        WireForms.pem(label, cutsText ? der : Arrays.copyOf(der, Math.min(length, der.length)));
    Files.writeString(file, cutsText ? text.substring(0, Math.min(length, text.length())) : text);

    try {
      assertThat(label.equals("CERTIFICATE") ? Pem.certificates(file).get(0) : Pem.privateKey(file))
          .isNotNull();
    } catch (IOException e) {
      assertThat(e.getMessage()).startsWith(file + ": ");
      assertThat(e.getMessage().substring(file.toString().length()))
          .doesNotContainPattern("\\S{16}");
    }
  }
}
