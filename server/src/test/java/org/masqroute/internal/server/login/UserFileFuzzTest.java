package org.masqroute.internal.server.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

/** Any text is a users file with faults, and setting one login touches no other. */
class UserFileFuzzTest {
  private static final String HASH = "$2y$04$" + "a".repeat(53);

  @Provide
  Arbitrary<String> files() {
    return Arbitraries.of(
            "\n", "\r\n", "ann:", "\nben:" + HASH, HASH, "sesame", ":", " ", "#", "\0", "\u00a0")
        .list()
        .ofMaxSize(10)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void oneLoginChangesAlone(@ForAll("files") String text) {
    UserFile before = UserFile.parse("users", text);
    Map<String, String> expected = new HashMap<>(before.hashes());

    assertThat(before.faults()).noneMatch(fault -> fault.contains("sesame"));
    expected.put("ann", HASH.replace('a', 'b'));
    assertThat(UserFile.parse("users", UserFile.with(text, "ann", expected.get("ann"))).hashes())
        .isEqualTo(expected);
    expected.remove("ann");
    assertThat(UserFile.parse("users", UserFile.with(text, "ann", null)).hashes())
        .isEqualTo(expected);
  }
}
