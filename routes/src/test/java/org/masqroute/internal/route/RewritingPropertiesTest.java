package org.masqroute.internal.route;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.apache.james.mime4j.field.address.LenientAddressParser;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.rewrite.Replacement;

class RewritingPropertiesTest {
  private static final Route SETS_DOMAIN = route("set_h_from_domain = NEW.example");
  private static final Route MAPS_ANN =
      route("dialect = 1.0\nmap_h_from_addresses = ann: NEW@isp.example");

  private static Route route(String text) {
    try {
      Path file = Files.writeString(Files.createTempFile("masqroute-test", ".route"), text);
      try {
        return RouteLoader.load(new RouteSource(null, List.of(file), null, "OLD.example", null))
            .all()
            .get(0);
      } finally {
        Files.delete(file);
      }
    } catch (IOException | ConfigException e) {
      throw new AssertionError(e);
    }
  }

  // One char stands for one byte, so that names can hold bytes that are not UTF-8.
  private static String rewrite(Route route, String bytes) throws IOException {
    HeaderBlock headers = HeaderBlock.read(new ByteArrayInputStream(bytes.getBytes(ISO_8859_1)));
    return new String(route.rewriteHeaders(headers, Address.NULL).toBytes(), ISO_8859_1);
  }

  @Provide
  Arbitrary<String> addressLists() {
    Arbitrary<String> gap = Arbitraries.of("", " ", "\t ", "\r\n ", " (a, <b@c> (d) \\) \u00FC) ");
    Arbitrary<String> name =
        Arbitraries.of(
            "", "A. B", "\"x@y, \\\"z\\\" <\"", "=?UTF-8?Q?Zo=C3=AB?=", "Gr\u00FC\u00DFe\u0085");
    Arbitrary<String> local = Arbitraries.of("ann", "bob+tag", "\"x y\"");
    return Combinators.combine(gap, name, gap, local, gap)
        .as(
            (first, words, second, user, third) ->
                first + words + second + "<" + user + "@OLD.example>" + third)
        .list()
        .ofMinSize(1)
        .ofMaxSize(4)
        .map(
            items ->
                "X: \u00FF \r\nFrom:" + String.join(",", items) + "\r\nTo: ann@old.example\r\n");
  }

  @Property(seed = "1", tries = 500)
  void whatIsNotReplacedStaysByteForByte(@ForAll("addressLists") String headers)
      throws IOException {
    assertThat(rewrite(SETS_DOMAIN, headers))
        .isEqualTo(headers.replace("OLD.example", "NEW.example"));
    assertThat(rewrite(MAPS_ANN, headers))
        .isEqualTo(headers.replace("ann@OLD.example", "NEW@isp.example"));
  }

  @Provide
  Arbitrary<String> noise() {
    return Arbitraries.of(
            "a", "@", "<", ">", "(", ")", "\"", "\\", ",", ":", ";", ".", "[", "]", " ", "\n ",
            "\u00FF", "\0", "a@b")
        .list()
        .ofMaxSize(10)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "2", tries = 5000)
  void anyHeaderStaysOneHeaderAndASecondRewritingChangesNothing(@ForAll("noise") String value)
      throws IOException {
    String once = rewrite(SETS_DOMAIN, "From:" + value + "\nTo: x\n");
    assertThat(RouteFolder.headers(once).fields())
        .extracting(HeaderBlock.Field::name)
        .containsExactly("From", "To");
    assertThat(rewrite(SETS_DOMAIN, once)).isEqualTo(once);
  }

  @Provide
  Arbitrary<String> names() {
    return Arbitraries.of("a", "ë", "語", "😀", ", ", "?", "_", "=", "(x)", " b")
        .list()
        .ofMaxSize(60)
        .map(parts -> "Ž" + String.join("", parts) + "z");
  }

  @Property(seed = "3", tries = 200)
  void mime4jReadsADisplayNameBackFromPureAscii(@ForAll("names") String name) {
    String header = Replacement.parse('"' + name + "\" <a@b.example>").inHeader();
    assertThat(header).isASCII();
    assertThat(header.split(" ")).allMatch(word -> word.length() <= 75);
    assertThat(LenientAddressParser.DEFAULT.parseMailbox(header).getName()).isEqualTo(name);
  }
}
