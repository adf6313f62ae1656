package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.TokenPeer;

/** Each sample route, pointed at a peer that offers what its provider is known to offer. */
class ProviderSamplesTest extends SmtpFixture {
  private static final Path SAMPLES = Path.of("../conf-samples/providers");
  private static final String SECRET = "t0k3n".repeat(900);

  @AutoClose
  private final TokenPeer tokens =
      TokenPeer.start()
          .script(
              (form, usual) ->
                  new TokenPeer.Response(200, "{\"access_token\":\"" + SECRET + "\"}"));

  private Transport sample(String name, String host) throws IOException, ConfigException {
    Path file = SAMPLES.resolve(name + ".route");
    AuthSettings auth = RouteLoader.load(RouteSource.ofRoutes(file)).all().get(0).smtp().auth();
    Certificates identity = Certificates.selfSigned(host);
    peer.startTls(identity).account(auth.login(), SECRET).maxCommandLength(512);
    peerIsRemote = true;
    system = asked -> new InetAddress[] {InetAddress.getLoopbackAddress()};
    // The last value of a key wins.
    return route(
        Files.readString(file).replace(host + ":587", host + ":" + peer.port()),
        trusting(identity),
        auth.oauth() == null
            ? "auth_secret_file = " + Files.writeString(folder.resolve("secret"), SECRET)
            : "oauth_token_url = "
                + tokens.url("token")
                + "\noauth_token_file = "
                + Files.writeString(folder.resolve("token"), tokens.grant()));
  }

  @Test
  void gmailGetsAHundredRecipientsAtATime() throws Exception {
    peer.mechanisms("LOGIN", "PLAIN", "XOAUTH2", "OAUTHBEARER")
        .offers("SIZE 35882577", "8BITMIME", "PIPELINING", "CHUNKING", "SMTPUTF8");

    assertThat(gists(sample("gmail", "smtp.gmail.com").deliver(mail("ann", numbered(101)))))
        .containsOnly("delivered 2.0.0");
    assertThat(peer.arrivals()).extracting(mail -> mail.to().size()).containsExactly(100, 1);
  }

  @Test
  void microsoftGetsALongTokenOnAtMostThreeConnections() throws Exception {
    peer.mechanisms("LOGIN", "XOAUTH2")
        .offers("SIZE 157286400", "PIPELINING", "DSN", "8BITMIME", "BINARYMIME");

    assertThat(sendMany(sample("microsoft365", "smtp.office365.com"), 30))
        .allMatch(Verdict::dsnPassedOn);
    assertThat(peer.logins()).hasSizeBetween(1, 3).allMatch(login -> login.startsWith("XOAUTH2 "));
  }

  @Test
  void sesGetsFiftyRecipientsAtATimeAndNoneThatIsNotAscii() throws Exception {
    peer.mechanisms("LOGIN").offers("8BITMIME");
    String[] recipients = numbered(52);
    recipients[0] = "zoë";

    List<String> gists =
        gists(sample("ses", "email-smtp.eu-west-1.amazonaws.com").deliver(mail("ann", recipients)));

    assertThat(gists).startsWith("failed 5.6.7").containsOnlyOnce("failed 5.6.7");
    assertThat(peer.arrivals()).extracting(mail -> mail.to().size()).containsExactly(50, 1);
  }

  @Test
  void gmxGetsALoginOverTls() throws Exception {
    peer.mechanisms("LOGIN");

    assertThat(gist(send(sample("gmx", "mail.gmx.net")))).isEqualTo("delivered 2.0.0");
    assertThat(peer.arrivals()).singleElement().matches(Arrival::tls);
  }
}
