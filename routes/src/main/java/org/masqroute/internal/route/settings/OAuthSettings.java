package org.masqroute.internal.route.settings;

import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.CommandWords;

/**
 * A route's {@code oauth_*} keys, with what the provider fills in.
 *
 * @param tokenUrl null only for a service account, whose key file then names it
 * @param clientId null only for a service account
 * @param caFile the route's {@code tls_ca_file}
 */
public record OAuthSettings(
    @Nullable OAuthProvider provider,
    Grant grant,
    @Nullable URI tokenUrl,
    @Nullable URI authorizeUrl,
    @Nullable URI deviceUrl,
    @Nullable String scope,
    @Nullable String clientId,
    @Nullable Path clientSecretFile,
    @Nullable Path keyFile,
    Path tokenFile,
    @Nullable Path caFile,
    Path routeFile) {
  /** The words of {@code oauth_grant}. */
  public enum Grant {
    REFRESH_TOKEN,
    CLIENT_CREDENTIALS,
    SERVICE_ACCOUNT
  }

  /** What a person types to log in for this route. */
  public String loginCommand() {
    return CommandWords.join(List.of("masqroute", "login", routeFile.toString()));
  }

  /** The address if secrets may be sent to it: HTTPS, or HTTP on this machine. Otherwise null. */
  public static @Nullable URI safeUrl(String text) {
    URI url;
    try {
      url = new URI(text);
    } catch (URISyntaxException e) {
      return null;
    }
    if (url.getHost() == null
        || url.getRawUserInfo() != null
        || url.getRawFragment() != null
        || url.getPort() > 65535) {
      return null;
    }
    boolean loopback =
        url.getHost().toLowerCase(Locale.ROOT).matches("localhost|127(\\.\\d{1,3}){3}|\\[::1]");
    boolean safe =
        "https".equalsIgnoreCase(url.getScheme())
            || (loopback && "http".equalsIgnoreCase(url.getScheme()));
    return safe ? url : null;
  }
}
