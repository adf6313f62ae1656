package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

/** Completing headers adds the host's name and the missing fields, and changes nothing else. */
class SubmissionHeadersFuzzTest {
  @Provide
  Arbitrary<String> values() {
    return Arbitraries.of(
            "a", "b@c", "<", ">", "\"", "(", ")", ",", ":", ";", " ", ".", "\\", "\r\n ", "ü")
        .list()
        .ofMaxSize(9)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void onlyDomainsAreAddedAndOnlyOnce(@ForAll("values") String value) throws IOException {
    String field = "To: " + value + "\r\n";
    HeaderBlock block = HeaderBlock.read(new ByteArrayInputStream(field.getBytes(ISO_8859_1)));

    HeaderBlock result =
        SubmissionHeaders.complete(block, Address.NULL, value + "\nBcc: x", "host").headers();

    HeaderBlock reread = HeaderBlock.read(new ByteArrayInputStream(result.toBytes()));
    assertThat(reread.fields())
        .map(HeaderBlock.Field::name)
        .containsExactly("From", "Date", "Message-ID", "To");
    assertThat(new String(reread.first("To").raw(), ISO_8859_1).replace("@host", ""))
        .isEqualTo(field);
    assertThat(SubmissionHeaders.complete(reread, Address.NULL, "", "host").changed()).isEmpty();
  }
}
