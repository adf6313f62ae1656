package org.masqroute.internal.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import javax.mail.Multipart;
import javax.mail.internet.MimeMessage;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.WireForms;

class ReportTest {
  private static final String MAIL =
      "Message-ID: <m@host.test>\nBcc: hidden@far.example\nSubject: Hello\n\nthe body\n";
  private static final Report.Line UNKNOWN = refused("c@far.example", "550 5.1.1 no such user");

  private static Report.Line refused(String address, String reply) {
    return new Report.Line(
        new Recipient(Address.parse(address, ""), List.of(), "list@far.example"),
        new Verdict(
            Outcome.FAILED,
            Trouble.NONE,
            "5.1.1",
            "RCPT: " + reply,
            reply,
            "mx.far.example:25",
            false));
  }

  private static String write(
      Report.Kind kind, @Nullable String returned, String mail, Report.Line... lines)
      throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Report.write(
        out,
        kind,
        "host.test",
        new Address("ann", "host.test"),
        new Origin("M1", "", "", returned, "env 1"),
        Instant.EPOCH,
        Instant.EPOCH.plusSeconds(999),
        List.of(lines),
        WireForms.message(mail));
    return out.toString(UTF_8);
  }

  @Test
  void aBounceIsAReportThatSoftwareCanRead() throws Exception {
    String text = write(Report.Kind.FAILED, null, MAIL, UNKNOWN);
    MimeMessage report = WireForms.parse(text);
    Multipart parts = (Multipart) report.getContent();

    assertThat(report.getContentType()).startsWith("multipart/report; report-type=delivery-status");
    assertThat(text)
        .contains(
            "\r\nTo: <ann@host.test>\r\n",
            "\r\nAuto-Submitted: auto-replied\r\n",
            "\r\nIn-Reply-To: <m@host.test>\r\n")
        .doesNotContain("hidden", "Will-Retry-Until")
        .doesNotContainPattern("[^\r]\n");
    assertThat(parts.getCount()).isEqualTo(3);
    assertThat(parts.getBodyPart(0).getContent().toString())
        .contains("<c@far.example>", "no such user");
    assertThat(parts.getBodyPart(1).getContentType()).isEqualTo("message/delivery-status");
    assertThat(parts.getBodyPart(1).getInputStream())
        .asString(UTF_8)
        .startsWith("Original-Envelope-Id: env 1\r\nReporting-MTA: dns; host.test\r\n")
        .endsWith(
            """

            Original-Recipient: rfc822; list@far.example
            Final-Recipient: rfc822; c@far.example
            Action: failed
            Status: 5.1.1
            Remote-MTA: dns; mx.far.example
            Diagnostic-Code: smtp; 550 5.1.1 no such user
            """
                .replace("\n", "\r\n"));
    assertThat(((MimeMessage) parts.getBodyPart(2).getContent()).getContent())
        .isEqualTo("the body\r\n");
  }

  @Test
  void headersInUtf8ReturnInTheTypesOfRfc6533() throws Exception {
    String mail = "Subject: Grüße\n\nthe body\n";

    String whole = write(Report.Kind.FAILED, null, mail, UNKNOWN);

    assertThat(whole)
        .contains(
            "Content-Type: message/global\r\n", "message/global-delivery-status", "Subject: Grüße");
    assertThat(WireForms.parse(whole).getEncoding()).isEqualTo("8bit");
    assertThat(write(Report.Kind.FAILED, "HDRS", mail, UNKNOWN)).contains("message/global-headers");
  }

  @Test
  void anOriginalRecipientKeepsItsType() throws IOException {
    Recipient recipient =
        Recipient.of(new Address("b", "far.example"), List.of(), "x400", "C=de;S=b");

    assertThat(write(Report.Kind.FAILED, null, MAIL, new Report.Line(recipient, UNKNOWN.verdict())))
        .contains("Original-Recipient: x400; C=de;S=b\r\n");
  }

  @Test
  void onlyHeadersReturnOnRequestForALargeMailAndWhenNothingFailed() throws IOException {
    assertThat(
            List.of(
                write(Report.Kind.FAILED, "HDRS", MAIL, UNKNOWN),
                write(Report.Kind.FAILED, "FULL", MAIL + "x".repeat(1 << 20), UNKNOWN),
                write(Report.Kind.RELAYED, "FULL", MAIL, UNKNOWN)))
        .allSatisfy(
            text ->
                assertThat(text)
                    .contains("text/rfc822-headers", "Subject: Hello")
                    .doesNotContain("the body"));
  }

  @Test
  void aWarningSaysUntilWhenAttemptsGoOn() throws IOException {
    Report.Line line =
        new Report.Line(
            Recipient.of(new Address("b", "far.example")),
            Verdict.deferred(Trouble.LINK, "4.4.1", "connection refused"));

    assertThat(write(Report.Kind.DELAYED, null, MAIL, line))
        .contains(
            "Action: delayed\r\nStatus: 4.4.1\r\nDiagnostic-Code: X-Masqroute; connection refused\r\nWill-Retry-Until: ");
  }

  @Test
  void remoteTextAddsNoFieldAndNoOverlongLine() throws Exception {
    String text =
        write(
            Report.Kind.FAILED,
            null,
            MAIL,
            refused("jörg@far.example", "550 no\r\nAction: delivered\n\n" + "ü".repeat(60_000)));

    assertThat(text.lines())
        .allMatch(line -> line.getBytes(UTF_8).length <= 998)
        .filteredOn(line -> line.startsWith("Action:"))
        .containsExactly("Action: failed");
    assertThat(((Multipart) WireForms.parse(text).getContent()).getBodyPart(1).getInputStream())
        .asString(UTF_8)
        .isASCII()
        .contains("Final-Recipient: utf-8; j\\x{F6}rg@far.example");
  }
}
