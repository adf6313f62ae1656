package org.masqroute.internal.report;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.time.Instant;
import java.util.List;
import javax.mail.Multipart;
import javax.mail.internet.MimeMessage;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.WireForms;
import org.masqroute.internal.wire.WireMessage;

class ReportFuzzTest {
  @Provide
  Arbitrary<String> texts() {
    return Arbitraries.of(
            "\r\n",
            "\n",
            "\r",
            " ",
            "Action: delivered",
            "Bcc: x",
            "--",
            ";",
            "ü",
            "\u202e",
            "\u2028",
            "\0",
            "\ud83d",
            "<",
            ">",
            "550",
            "x".repeat(1100))
        .list()
        .ofMaxSize(8)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void noTextChangesTheShapeOfAReportOrKeepsItFromAStrictServer(
      @ForAll Report.Kind kind,
      @ForAll("texts") String reply,
      @ForAll("texts") String parameter,
      @ForAll("texts") String mail)
      throws Exception {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Verdict verdict = new Verdict(Outcome.FAILED, Trouble.NONE, reply, reply, reply, reply, false);
    Report.write(
        out,
        kind,
        "host.test",
        new Address("ann", "host.test"),
        new Origin("M1", "", "", null, parameter),
        Instant.EPOCH,
        null,
        List.of(
            new Report.Line(
                new Recipient(new Address("bob", "far.example"), List.of(), parameter), verdict)),
        WireForms.message("Message-ID: " + mail));

    MimeMessage report = WireForms.parse(out.toString(UTF_8));
    Multipart parts = (Multipart) report.getContent();
    assertThat(report.getHeader("Bcc")).isNull();
    assertThat(parts.getCount()).isEqualTo(3);
    assertThat(new String(parts.getBodyPart(1).getInputStream().readAllBytes(), UTF_8).lines())
        .allMatch(line -> line.isEmpty() || line.matches("[A-Za-z-]+: [ -~]*"))
        .filteredOn(line -> line.startsWith("Action:") || line.startsWith("Bcc:"))
        .hasSize(1);

    ByteArrayOutputStream sent = new ByteArrayOutputStream();
    WireMessage.prepare(WireForms.message(out.toString(UTF_8)), false, false, null).writeTo(sent);
    assertThat(sent.toString(ISO_8859_1)).isASCII().doesNotContainPattern("[^\r]\n");
    assertThat(sent.toString(ISO_8859_1).lines()).allMatch(line -> line.length() <= 998);
  }
}
