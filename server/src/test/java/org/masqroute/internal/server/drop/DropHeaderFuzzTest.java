package org.masqroute.internal.server.drop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.masqroute.internal.mail.Text;

/**
 * No value can add a line to a dropped mail's envelope, and a damaged one is refused or stays sane.
 */
class DropHeaderFuzzTest {
  @Provide
  Arbitrary<String> values() {
    return Arbitraries.of("a", "@", "\n", "\r", "\t", "\0", "to", "size", "ü", " ")
        .list()
        .ofMaxSize(6)
        .map(pieces -> String.join("", pieces));
  }

  private static DropHeader header(String value) {
    return new DropHeader(
        value, List.of(new DropHeader.DroppedRecipient(value, value, value)), value, value, 7);
  }

  @Property(seed = "1")
  void valuesStayValues(@ForAll("values") String value) throws IOException {
    InputStream file = new ByteArrayInputStream(header(value).toBytes("name"));

    assertThat(DropHeader.read(file, "name")).isEqualTo(header(Text.oneLine(value)));
    assertThat(file).isEmpty();
  }

  @Property(seed = "2")
  void damageNeverGivesAControlCharacterOrAnotherFailure(@ForAll int at, @ForAll byte other)
      throws IOException {
    byte[] bytes = header("a@b").toBytes("name");
    int place = Math.floorMod(at, bytes.length);
    assertThatThrownBy(() -> DropHeader.read(new ByteArrayInputStream(bytes, 0, place), "name"))
        .isInstanceOf(DropHeader.Malformed.class);
    bytes[place] = other;
    try {
      assertThat(DropHeader.read(new ByteArrayInputStream(bytes), "name").toString().chars())
          .noneMatch(c -> c < ' ');
    } catch (DropHeader.Malformed refused) {
      assertThat(refused).hasMessageNotContaining("a@b");
    }
  }
}
