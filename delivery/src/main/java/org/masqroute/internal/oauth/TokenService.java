package org.masqroute.internal.oauth;

import static java.util.Objects.requireNonNull;

import com.nimbusds.oauth2.sdk.AuthorizationGrant;
import com.nimbusds.oauth2.sdk.ClientCredentialsGrant;
import com.nimbusds.oauth2.sdk.JWTBearerGrant;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.RefreshTokenGrant;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import com.nimbusds.oauth2.sdk.auth.ClientSecretPost;
import com.nimbusds.oauth2.sdk.device.DeviceAuthorizationRequest;
import com.nimbusds.oauth2.sdk.device.DeviceAuthorizationSuccessResponse;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.token.AccessToken;
import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import com.nimbusds.oauth2.sdk.token.RefreshToken;
import com.nimbusds.oauth2.sdk.util.URLUtils;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import net.minidev.json.JSONObject;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.route.settings.OAuthSettings;

/** Asks a route's token service for tokens, and turns every other answer into a failure. */
final class TokenService {
  /** The tokens of one answer. One that is missing or malformed is null. */
  record Issued(Tokens.@Nullable Access access, @Nullable Secret refreshToken) {
    Tokens.Access requireAccess() throws OAuthFailure {
      if (access == null) {
        throw OAuthFailure.temporary("the token service answered without a usable bearer token");
      }
      return access;
    }
  }

  private static final Duration USUAL_LIFETIME = Duration.ofHours(1);
  private static final Duration LONGEST_LIFETIME = Duration.ofDays(365);
  private static final Duration RENEW_AHEAD = Duration.ofMinutes(5);
  private static final List<String> SECRET_FIELDS =
      List.of("refresh_token", "code", "code_verifier", "device_code", "assertion");

  private final OAuthSettings settings;
  private final String mailbox;
  private final @Nullable Secret clientSecret;
  private final HttpCalls http;
  private boolean secretInHeader;

  TokenService(OAuthSettings settings, String mailbox) throws OAuthFailure {
    this.settings = settings;
    this.mailbox = mailbox;
    Path secretFile = settings.clientSecretFile();
    this.clientSecret = secretFile == null ? null : ClientFiles.clientSecret(secretFile);
    this.http = new HttpCalls(settings.caFile());
  }

  /** A new access token, by the route's grant. */
  Issued renew(@Nullable Secret refreshToken) throws OAuthFailure {
    return switch (settings.grant()) {
      case REFRESH_TOKEN -> refresh(requireNonNull(refreshToken));
      case CLIENT_CREDENTIALS -> exchange(new ClientCredentialsGrant(), scope());
      case SERVICE_ACCOUNT -> impersonate();
    };
  }

  private Issued refresh(Secret refreshToken) throws OAuthFailure {
    AuthorizationGrant grant = new RefreshTokenGrant(new RefreshToken(refreshToken.reveal()));
    try {
      // At Microsoft one refresh token serves many services, and the scope picks ours.
      return exchange(grant, scope());
    } catch (OAuthFailure e) {
      if (!e.errorCode().equals("invalid_scope") || settings.scope() == null) {
        throw e;
      }
      // The login may have granted less than was asked for (RFC 6749, 3.3).
      return exchange(grant, null);
    }
  }

  private Issued impersonate() throws OAuthFailure {
    ServiceAccountKey key = ServiceAccountKey.read(requireNonNull(settings.keyFile()));
    URI url = settings.tokenUrl() == null ? key.tokenUrl() : settings.tokenUrl();
    JWTBearerGrant grant = new JWTBearerGrant(key.assertion(mailbox, settings.scope(), url));
    Instant asked = Instant.now();
    return issued(post(new TokenRequest.Builder(url, grant).build().toHTTPRequest()), asked);
  }

  Issued exchange(AuthorizationGrant grant, @Nullable Scope scope) throws OAuthFailure {
    URI url = requireNonNull(settings.tokenUrl());
    Instant asked = Instant.now();
    JSONObject answer =
        postAsClient(
            proof ->
                (proof == null
                        ? new TokenRequest.Builder(url, clientId(), grant)
                        : new TokenRequest.Builder(url, proof, grant))
                    .scope(scope)
                    .build()
                    .toHTTPRequest());
    return issued(answer, asked);
  }

  /** Begins the device flow of RFC 8628. */
  DeviceAuthorizationSuccessResponse deviceCode(URI url) throws OAuthFailure {
    JSONObject answer =
        postAsClient(
            proof ->
                (proof == null
                        ? new DeviceAuthorizationRequest(url, clientId(), scope())
                        : new DeviceAuthorizationRequest(url, proof, scope(), Map.of()))
                    .toHTTPRequest());
    try {
      return DeviceAuthorizationSuccessResponse.parse(answer);
    } catch (ParseException | RuntimeException e) {
      throw OAuthFailure.temporary("the token service answered without a usable device code");
    }
  }

  ClientID clientId() {
    return new ClientID(settings.clientId());
  }

  @Nullable Scope scope() {
    return Scope.parse(settings.scope());
  }

  /** Google and Microsoft take the client's secret in the form; others may want it in a header. */
  private JSONObject postAsClient(Function<@Nullable ClientAuthentication, HTTPRequest> request)
      throws OAuthFailure {
    if (clientSecret == null) {
      return post(request.apply(null));
    }
    var secret = new com.nimbusds.oauth2.sdk.auth.Secret(clientSecret.reveal());
    if (!secretInHeader) {
      try {
        return post(request.apply(new ClientSecretPost(clientId(), secret)));
      } catch (OAuthFailure e) {
        if (!e.errorCode().equals("invalid_client") || settings.provider() != null) {
          throw e;
        }
        secretInHeader = true;
      }
    }
    return post(request.apply(new ClientSecretBasic(clientId(), secret)));
  }

  private JSONObject post(HTTPRequest request) throws OAuthFailure {
    String service = "the token service at " + request.getURI().getAuthority() + " ";
    HttpCalls.Answer answer;
    try {
      answer = http.post(request);
    } catch (IOException e) {
      throw OAuthFailure.temporary(service + shown(String.valueOf(e.getMessage()), request));
    }
    JSONObject json = ClientFiles.jsonObject(answer.body());
    int status = answer.status();
    if (json != null && json.get("error") instanceof String code && !code.isBlank()) {
      String said =
          service
              + "says "
              + shown(code, request)
              + (json.get("error_description") instanceof String description
                  ? ": " + shown(description, request)
                  : "");
      boolean passing =
          status >= 500
              || status == 429
              || List.of("temporarily_unavailable", "server_error").contains(code);
      throw passing && !code.equals("slow_down")
          ? OAuthFailure.temporary(said)
          : OAuthFailure.refused(code, said);
    }
    if (status != 200 || json == null) {
      throw OAuthFailure.temporary(
          service + (status == 200 ? "answers with no JSON object" : "answers HTTP " + status));
    }
    return json;
  }

  private String shown(String said, HTTPRequest request) {
    List<String> secrets = new ArrayList<>();
    Map<String, List<String>> form = URLUtils.parseParameters(request.getBody());
    SECRET_FIELDS.forEach(field -> secrets.addAll(form.getOrDefault(field, List.of())));
    if (clientSecret != null) {
      secrets.add(clientSecret.reveal());
    }
    if (request.getAuthorization() != null) {
      secrets.add(request.getAuthorization().replace("Basic ", ""));
    }
    return ServiceText.withoutSecrets(said, secrets);
  }

  /** The lifetime counts from the request, since the answer may have been long on its way. */
  private Issued issued(JSONObject answer, Instant asked) {
    Secret refreshToken =
        answer.get("refresh_token") instanceof String text && Tokens.isToken(text)
            ? new Secret(text)
            : null;
    answer.putIfAbsent("token_type", "Bearer");
    answer.remove("scope");
    AccessToken token;
    try {
      token = BearerAccessToken.parse(answer);
    } catch (ParseException | RuntimeException e) {
      return new Issued(null, refreshToken);
    }
    if (!Tokens.isToken(token.getValue())) {
      return new Issued(null, refreshToken);
    }
    long seconds = Math.max(0, Math.min(token.getLifetime(), LONGEST_LIFETIME.toSeconds()));
    Duration life = answer.get("expires_in") == null ? USUAL_LIFETIME : Duration.ofSeconds(seconds);
    Duration half = life.dividedBy(2);
    Instant expiry = asked.plus(life);
    return new Issued(
        new Tokens.Access(
            new Secret(token.getValue()),
            AccessTokens.purposeOf(settings, mailbox),
            expiry.minus(half.compareTo(RENEW_AHEAD) < 0 ? half : RENEW_AHEAD),
            expiry),
        refreshToken);
  }
}
