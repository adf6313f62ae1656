package org.masqroute.internal.route.settings;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;

/** A route's login. Exactly one of the four sources of the secret is set. */
public record AuthSettings(
    Mechanism mechanism,
    String login,
    @Nullable Secret secret,
    @Nullable Path secretFile,
    @Nullable List<String> secretCommand,
    @Nullable OAuthSettings oauth) {
  /** The words of {@code auth_name}. */
  public enum Mechanism {
    AUTO,
    PLAIN,
    LOGIN,
    CRAM_MD5,
    XOAUTH2,
    OAUTHBEARER
  }

  // The command's arguments may hold a client secret.
  @Override
  public String toString() {
    return mechanism + " as " + login;
  }
}
