package org.masqroute.interop.james39;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.junit.jupiter.api.Test;

class LinkIT {
  /** James 3.9.0's james-server-webadmin-core cannot be had. docs/deploy.md names these too. */
  private static final List<String> UNCHECKED = List.of("org.apache.james.webadmin.Routes");

  @Test
  void everythingThatTheJarUsesExistsInJames39() throws IOException {
    Linker linker = new Linker(ExtensionJars.JAMES39);

    assertThat(linker.faults).isEmpty();
    assertThat(linker.missingClasses)
        .filteredOn(name -> !name.startsWith("org.jspecify."))
        .containsExactlyElementsOf(UNCHECKED);
    assertThat(linker.resolved)
        .contains("org/apache/mailet/Mail.getMessage()Ljakarta/mail/internet/MimeMessage;");
    System.out.println(linker.resolved.size() + " members link; not checked: " + UNCHECKED);
  }

  @Test
  void theCheckRefusesTheJarForJames38() throws IOException {
    Linker linker = new Linker(ExtensionJars.JAMES38);

    assertThat(linker.missingClasses).contains("javax.mail.MessagingException");
    assertThat(linker.faults)
        .contains("org/apache/mailet/Mail.getMessage()Ljavax/mail/internet/MimeMessage;");
  }

  @Test
  void neitherJarHoldsTheServerTheCommandLineOrALibraryUnderItsOwnName() throws IOException {
    for (Path jar : List.of(ExtensionJars.JAMES38, ExtensionJars.JAMES39)) {
      try (JarFile file = new JarFile(jar.toFile())) {
        assertThat(file.stream().filter(entry -> !entry.isDirectory()).map(JarEntry::getName))
            .contains("org/masqroute/mailets/RouteDelivery.class")
            .contains("org/masqroute/internal/shaded/nimbusds/oauth2/sdk/TokenRequest.class")
            .noneMatch(name -> name.matches("org/masqroute/internal/(cli|server)/.*"))
            .filteredOn(name -> !name.startsWith("org/masqroute/"))
            .containsExactlyInAnyOrder("META-INF/MANIFEST.MF", "META-INF/LICENSE");
      }
    }
  }
}
