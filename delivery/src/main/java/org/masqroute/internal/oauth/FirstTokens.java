package org.masqroute.internal.oauth;

import java.io.Closeable;
import java.io.IOException;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.route.settings.OAuthSettings;

/** Puts the tokens of a new login into the token file, where a running server finds them. */
final class FirstTokens {
  private final TokenFile file;

  /** Fails if the file cannot be written, before anyone has typed a password in vain. */
  FirstTokens(OAuthSettings settings) throws IOException {
    file = TokenFile.at(settings.tokenFile());
    Closeable lock = file.lock(true);
    try (lock) {
      file.checkWritable();
    }
  }

  void store(TokenService.Issued issued) throws IOException {
    Secret refreshToken = issued.refreshToken();
    if (refreshToken == null) {
      throw OAuthFailure.lasting(
          "the token service gave no refresh token, so the login would not last;"
              + " oauth_scope may need offline_access");
    }
    Closeable lock = file.lock(true);
    try (lock) {
      file.write(Tokens.ofLogin(refreshToken, issued.access()));
    }
  }
}
