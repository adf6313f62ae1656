package org.masqroute.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.address;
import static org.masqroute.internal.route.RouteFolder.headers;

import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.route.condition.Submission;

class UserConditionsTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          allowed_users = ann          | ann          | true
          allowed_users = Ann@Home.lan | ANN@home.lan | true
          allowed_users = *@home.lan   | ann@home.lan | true
          allowed_users = ~^fax[0-9]$  | Fax7         | true
          allowed_users = ann          | ann@far      | false
          allowed_users = ann          | "ann"        | false
          allowed_users = ann          | ben          | false
          allowed_users = ann          |              | false
          allowed_users = *            |              | false
          allowed_users = *            | ''           | false
          denied_users = eve           | Eve          | false
          denied_users = eve           | eve@home.lan | false
          denied_users = eve@far       | eve@home.lan | true
          denied_users = *             |              | true
          """)
  void theLoginDecidesAndTheSenderDoesNot(String statement, String login, boolean taken) {
    Submission mail = new Submission(address("ann"), headers("From: ann\n"), "host.test", login);
    assertThat(files.route(statement).accepts(mail, address("bob@far"))).isEqualTo(taken);
  }

  @Test
  void checkKnowsThatMailMayHaveNoLogin() {
    files.write("a.route", "allowed_users = *", "mail_host = one", "last_route = true");
    files.write("b.route", "denied_users = *", "mail_host = two");
    assertThat(files.warnings()).isEmpty();
    files.write("a.route", "allowed_users = *", "mail_host = one");
    files.write("b.route", "mail_host = two");
    assertThat(files.warnings()).singleElement().asString().contains("falls through to b.route");
  }
}
