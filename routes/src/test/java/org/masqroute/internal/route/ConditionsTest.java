package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.accepts;
import static org.masqroute.internal.route.RouteFolder.address;
import static org.masqroute.internal.route.RouteFolder.headers;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.settings.PipeSettings;

class ConditionsTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      allowed_mail_locals = zoe; ann                      | ann@x       | b@far          | true
      allowed_mail_locals = a*                            | ann@x       | b@far          | false
      not_allowed_mail_locals = ann                       | "ann"@x     | b@far          | false
      allowed_return_paths = <a?n@X.*>                    | ann@x.org   | b@far          | true
      not_allowed_return_paths = <>                       | <>          | b@far          | false
      not_allowed_return_paths = <>                       | ann         | b@far          | true
      allowed_senders = Ann                               | ann         | b@far          | false
      allowed_senders = ann@HOST.test                     | ann         | b@far          | true
      allowed_senders = *@*                               | <>          | b@far          | true
      allowed_senders = ?*                                | <>          | b@far          | false
      allowed_senders = ""                                | ann         | b@far          | true
      allowed_senders = ~^a[nm]{1,2}@x$                   | ann@X       | b@far          | true
      denied_senders = ~nn@                               | ann@x       | b@far          | false
      allowed_rcpt_domains = *.far                        | ann         | b@a.b.FAR      | true
      allowed_rcpt_domains = *.far                        | ann         | b@far          | false
      not_allowed_rcpt_domains = far                      | ann         | b@far.         | false
      not_allowed_rcpt_domains = ~^f.r$                   | ann         | b@far          | false
      allowed_recipients = far                            | ann         | b@far          | false
      allowed_recipients = x[ ]y@far                      | ann         | "x y"@far      | true
      denied_recipients = a; "x y"@far                    | ann         | "x y"@far      | false
      denied_recipients = *@\\[10.0.0.1]                  | ann         | b@[10.0.0.1]   | false
      allowed_senders = ann / allowed_mail_locals = zoe   | ann         | b@far          | false
      allowed_senders = ann / denied_senders = a*         | ann         | b@far          | false
      denied_senders = ann / denied_senders = zoe         | ann         | b@far          | true
      """)
  void aRouteTakesWhatEveryListLetsIn(
      String statements, String sender, String recipient, boolean taken) {
    Route route = new RouteFolder(folder).route(statements.split(" / "));
    assertThat(accepts(route, sender, recipient)).isEqualTo(taken);
    assertThat(route.allowsSender(address(sender)) && route.allowsRecipient(address(recipient)))
        .isEqualTo(taken);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      From: A. Name <ann@host.test>, eve@x | true
      From: ann (Cron)                     | true
      Subject: no From                     | true
      From: "ann" <eve@x>, ann             | false
      From: ann <                          | false
      From: team: ann;                     | false
      From:                                | false
      """)
  void fromListsSeeTheFirstAddressOfTheFromHeader(String header, boolean taken) {
    Route route = new RouteFolder(folder).route("allowed_from_hdrs = ann@host.test");
    assertThat(
            route.accepts(
                new Submission(address("zoe"), headers(header), "host.test"), address("b@far")))
        .isEqualTo(taken);
  }

  @Test
  void aTableUsesTheFirstLineThatMatchesRecipientAndSender() {
    RouteFolder files = new RouteFolder(folder);
    files.write(
        "a.table",
        "555*,556*  ~^(ann|ben)@  last_route,pipe_fromline  /bin/fax 'to ${rcpt_local}' # comment",
        "5*;*@sms   *@host.test   connect_error_fail        bin/sms");
    Route table = files.load().all().get(0);
    assertThat(table.pipeFor(address("ben"), address("5561@x")))
        .isEqualTo(new PipeSettings(List.of("/bin/fax", "to ${rcpt_local}"), true, false, false));
    assertThat(table.pipeFor(address("eve"), address("5561@x")))
        .isEqualTo(new PipeSettings(List.of(folder + "/bin/sms"), false, false, true));
    assertThat(table.lastRouteFor(address("ben"), address("5561@x"))).isTrue();
    assertThat(table.lastRouteFor(address("eve"), address("5561@x"))).isFalse();
    assertThat(accepts(table, "eve@far", "5561@x")).isFalse();
    assertThat(accepts(table, "ann", "777@x")).isFalse();
  }
}
