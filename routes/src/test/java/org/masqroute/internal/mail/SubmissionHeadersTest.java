package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SubmissionHeadersTest {
  private static final String COMPLETE = "From: a@b\r\nDate: now\r\nMessage-ID: <1@b>\r\n";

  private static SubmissionHeaders complete(String headers, Address sender) throws IOException {
    HeaderBlock block = HeaderBlock.read(new ByteArrayInputStream(headers.getBytes(ISO_8859_1)));
    return SubmissionHeaders.complete(block, sender, "", "host.test");
  }

  private static String text(SubmissionHeaders result) {
    return new String(result.headers().toBytes(), ISO_8859_1);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Sender: root (Cron Daemon)           | Sender: root@host.test (Cron Daemon)
          To: root                             | To: root@host.test
          cc: Jörg <root>, b@x.example, ann    | cc: Jörg <root@host.test>, b@x.example, ann@host.test
          To: root, Bob <bob@x.example>        | To: root@host.test, Bob <bob@x.example>
          To: staff: ann, ben;                 | To: staff: ann@host.test, ben@host.test;
          Sender: Scanner, Lobby <scan>        | Sender: Scanner, Lobby <scan@host.test>
          Sender: Scanner, Lobby <scan@box>    |
          To: undisclosed-recipients:;         |
          To: "Ann Lee"                        |
          To: <>                               |
          To: not an address                   |
          Subject: root                        |
          """)
  void givesOnlyAddressesADomain(String field, String expected) throws IOException {
    SubmissionHeaders result = complete(COMPLETE + field + "\r\n", Address.NULL);

    assertThat(text(result)).isEqualTo(COMPLETE + (expected == null ? field : expected) + "\r\n");
    assertThat(result.changed()).hasSize(expected == null ? 0 : 1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "Subject: x\r\n",
        "From:\r\nDate: \r\nMessage-Id:\r\n",
        "From: <>\r\nMessage-ID: <>\r\n"
      })
  void addsWhatIsMissingOrEmpty(String headers) throws IOException {
    SubmissionHeaders result = complete(headers, new Address("ups", "box.lan"));

    assertThat(result.changed()).containsExactlyInAnyOrder("From", "Date", "Message-ID");
    assertThat(result.headers().fields()).filteredOn(field -> !field.is("Subject")).hasSize(3);
    assertThat(result.headers().first("From").value()).isEqualTo("ups@box.lan");
    assertThat(result.headers().first("Message-ID").value()).matches("<[\\w.]+@host.test>");
    String date = result.headers().first("Date").value();
    assertThat(OffsetDateTime.parse(date, DateTimeFormatter.RFC_1123_DATE_TIME).toInstant())
        .isBetween(Instant.now().minusSeconds(600), Instant.now());
  }

  @Test
  void leavesASignedMailAlone() throws IOException {
    String signed = "dkim-signature: v=1\r\nTo: root\r\n";

    assertThat(text(complete(signed, Address.NULL))).isEqualTo(signed);
  }
}
