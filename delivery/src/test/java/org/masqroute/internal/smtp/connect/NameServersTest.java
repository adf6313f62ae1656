package org.masqroute.internal.smtp.connect;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.DnsPeer;
import org.xbill.DNS.Lookup;
import org.xbill.DNS.Resolver;
import org.xbill.DNS.SimpleResolver;

class NameServersTest {
  @TempDir Path folder;

  private static String bestHost(NameServers servers) {
    // Checked first, so that a fault cannot send the question to the real DNS.
    assertThat(servers.haveChanged()).isTrue();
    return new Dns(servers).exchangers("far.example").records().get(0).name();
  }

  @Test
  void theNextLookupAsksTheServerThatTheFileNamesNow() throws IOException {
    try (DnsPeer home = DnsPeer.start(InetAddress.getByName("127.0.0.21"), 0);
        DnsPeer cafe =
            DnsPeer.start(InetAddress.getByName("127.0.0.22"), home.address().getPort())) {
      home.mx("far.example", 10, "home.test");
      cafe.mx("far.example", 10, "cafe.test");
      Path file = Files.writeString(folder.resolve("resolv.conf"), "");
      NameServers servers = new NameServers(file, home.address().getPort());
      assertThat(servers.haveChanged()).isFalse();

      Files.writeString(file, "# by DHCP\nnameserver 127.0.0.21\n");
      assertThat(bestHost(servers)).isEqualTo("home.test");
      Files.writeString(file, "search lan\nnameserver 127.0.0.22\n");
      assertThat(bestHost(servers)).isEqualTo("cafe.test");
    }
  }

  @Test
  void aServerThatTheOperatorHasNamedStays() throws IOException {
    Resolver before = Lookup.getDefaultResolver();
    try (DnsPeer named = DnsPeer.start(InetAddress.getByName("127.0.0.23"), 0)) {
      named.mx("far.example", 10, "named.test");
      Lookup.setDefaultResolver(new SimpleResolver(named.address()));
      Path file = Files.writeString(folder.resolve("resolv.conf"), "nameserver 127.0.0.21\n");

      assertThat(
              new Dns(new NameServers(file, named.address().getPort()))
                  .exchangers("far.example")
                  .records()
                  .get(0)
                  .name())
          .isEqualTo("named.test");
    } finally {
      Lookup.setDefaultResolver(before);
    }
  }
}
