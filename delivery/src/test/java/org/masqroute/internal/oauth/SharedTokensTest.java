package org.masqroute.internal.oauth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.transport.SharedSecrets;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.TokenPeer;

/** Which tokens count when each node has a token file and all have one store. */
class SharedTokensTest {
  @TempDir Path folder;
  @AutoClose final SmtpPeer smarthost = SmtpPeer.start();
  @AutoClose final TokenPeer service = TokenPeer.start();

  private final Map<String, String> rows = new HashMap<>();
  private volatile boolean writesFail;
  private final SharedSecrets store =
      new SharedSecrets() {
        @Override
        public synchronized String read(String key) {
          return rows.get(key);
        }

        @Override
        public synchronized <T> T withLock(String key, Update<T> update) throws IOException {
          return update.apply(
              new Entry() {
                @Override
                public String read() {
                  return rows.get(key);
                }

                @Override
                public void replace(String text) throws IOException {
                  if (writesFail) {
                    throw new IOException("the database is away");
                  }
                  rows.put(key, text);
                }
              });
        }
      };

  private Path file(String node) {
    return folder.resolve(node + ".token");
  }

  /** A node as it is after loading its routes. */
  private AccessTokens node(String name, String mailbox) throws Exception {
    Path route =
        Files.writeString(folder.resolve(name + ".route"), service.route(smarthost, mailbox));
    AuthSettings auth = RouteLoader.load(RouteSource.ofRoutes(route)).all().get(0).smtp().auth();
    return new AccessTokens(auth.oauth(), mailbox, Duration.ZERO, store);
  }

  private AccessTokens node(String name) throws Exception {
    return node(name, "ann@work.example");
  }

  private static Secret token(AccessTokens node) throws OAuthFailure {
    return node.get(remark -> {});
  }

  private static Secret renew(AccessTokens node) throws OAuthFailure {
    node.refused(token(node));
    return token(node);
  }

  @Test
  void nodesWithCopiesOfOneFileOrWithNoneTakeTurns() throws Exception {
    Files.copy(Files.writeString(file("a"), service.grant()), file("b"));
    AccessTokens a = node("a");
    Secret first = token(a);
    AccessTokens b = node("b");
    AccessTokens c = node("c");

    assertThat(token(b)).isEqualTo(first);
    assertThat(renew(b)).isEqualTo(token(a));
    assertThat(renew(c)).isEqualTo(token(b));
    assertThat(renew(a)).isEqualTo(token(c));
    assertThat(service.requests()).hasSize(4);
    assertThat(service.grants()).containsExactly(Tokens.read(file("a")).refreshToken().reveal());
    assertThat(file("c")).doesNotExist();
  }

  @Test
  void aLaterLoginOnAnyNodeWinsAndTheOldOneNeverComesBack() throws Exception {
    String old = service.grant();
    Files.writeString(file("a"), old);
    AccessTokens a = node("a");
    service.revoke();
    assertThatThrownBy(() -> token(a)).hasMessageContaining("masqroute login");

    Files.writeString(file("b"), Tokens.ofLogin(new Secret(service.grant()), null).reveal());
    node("b");
    Secret fresh = token(a);
    assertThat(file("a")).hasContent(old);

    Files.setLastModifiedTime(file("a"), FileTime.from(Instant.now().plusSeconds(3600)));
    assertThat(token(node("a"))).isEqualTo(fresh);
  }

  @Test
  void anotherMailboxNeverGetsTheseTokens() throws Exception {
    Files.writeString(file("a"), service.grant());
    token(node("a"));

    AccessTokens other = node("b", "ben@work.example");

    assertThatThrownBy(() -> token(other)).hasMessageContaining("nobody has logged in");
  }

  @Test
  void aRotatedTokenThatTheStoreDidNotTakeIsNotUsedAndNotLost() throws Exception {
    Files.writeString(file("a"), service.grant());
    AccessTokens a = node("a");
    AccessTokens b = node("b");

    writesFail = true;
    assertThatThrownBy(() -> token(b)).hasMessageContaining("the database is away");
    writesFail = false;

    assertThat(token(b)).isEqualTo(token(a));
    assertThat(service.requests()).hasSize(1);
  }
}
