package org.masqroute.internal.route;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.address;
import static org.masqroute.internal.route.RouteFolder.headers;

import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.mail.HeaderBlock;

class HeaderEditsTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  private static String sent(Route route, String headers) {
    return new String(
        route.outgoingHeaders(headers(headers), address("ann"), null).toBytes(), UTF_8);
  }

  @Test
  void headersAreRemovedInAnyCaseAndThenOthersAdded() {
    Route route =
        files.route(
            "remove_headers = x-mailer; X-Originating-*; Reply-To",
            "add_headers = X-Mailer: ours; Reply-To: Zoë <z@isp>; Organization: Büro");
    assertThat(
            sent(
                route,
                "X-MAILER: a\n b\nSubject:  s\nx-originating-ip: [10.0.0.1]\nX-Mailer-2: c\n"))
        .isEqualTo(
            "Subject:  s\nX-Mailer-2: c\nX-Mailer: ours\nReply-To: =?UTF-8?B?Wm/Dqw==?= <z@isp>\nOrganization: =?UTF-8?B?QsO8cm8=?=\n");
    assertThat(files.warnings()).isEmpty();
  }

  @Test
  void aMailWithoutSuchHeadersIsNotTouched() {
    HeaderBlock block = headers("Subject: s\nMasqroute-Hops: 3\n");
    assertThat(files.route("remove_headers = Received; M*").rewriteHeaders(block, address("ann")))
        .isSameAs(block);
  }

  @Test
  void onlyTheSignaturesThatCoverAnEditedHeaderGo() {
    assertThat(
            sent(
                files.route("remove_headers = X-Mailer", "add_headers = X-Site: 7"),
                "DKIM-Signature: h=x-mailer\nDKIM-Signature: h=x-site\nDKIM-Signature: h=subject\nX-Mailer: a\nSubject: s\n"))
        .isEqualTo("DKIM-Signature: h=subject\nSubject: s\nX-Site: 7\n");
  }

  @Test
  void aLoopEndsThoughEveryRoundRemovesTheReceivedHeaders() {
    Route route = files.route("remove_headers = *");
    String headers = "Masqroute-Hops: -99\n";
    for (int round = 1; round <= 30; round++) {
      assertThat(route.loopIn(headers("Received: by lan\n" + headers))).isNull();
      headers = sent(route, "Received: by lan\n" + headers);
      assertThat(headers).isEqualTo("Masqroute-Hops: " + round + "\r\n");
    }
    assertThat(route.loopIn(headers("Received: by lan\n" + headers))).contains("mail loop");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "remove_headers = Received, X-Mailer",
        "remove_headers = Received:",
        "remove_headers = ./names",
        "remove_headers = ~^X-",
        "add_headers = X-Site",
        "add_headers = X Site: 7",
        "add_headers = X-Site: a; b=c",
        "add_headers = Bcc: a@b"
      })
  void anItemThatCannotWorkIsAnError(String statement) {
    files.write("a.route", statement);
    assertThat(files.errors())
        .singleElement()
        .asString()
        .startsWith("a.route:1: " + statement.split(" ")[0]);
  }

  @Test
  void editsThatMakeAMailInvalidDrawWarnings() {
    files.write("a.route", "remove_headers = Content-*", "add_headers = Subject: hello");
    assertThat(files.warnings())
        .satisfiesExactly(
            warning -> assertThat(warning).contains("removes Content-Type"),
            warning -> assertThat(warning).contains("only one Subject"));
  }
}
