package org.masqroute.internal.oauth;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JOSEObjectType;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import java.net.URI;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import net.minidev.json.JSONObject;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.settings.OAuthProvider;
import org.masqroute.internal.route.settings.OAuthSettings;

/** The JSON key of a Google service account, which signs requests for tokens (RFC 7523). */
final class ServiceAccountKey {
  private static final Duration VALID_FOR = Duration.ofHours(1);

  private final Path file;
  private final String account;
  private final @Nullable String keyId;
  private final RSASSASigner signer;
  private final URI tokenUrl;

  private ServiceAccountKey(Path file, JSONObject json) throws OAuthFailure {
    this.file = file;
    if (!(json.get("client_email") instanceof String email)
        || email.isBlank()
        || !(json.get("private_key") instanceof String pem)) {
      throw faulty(file, "it lacks client_email or private_key, so it is no service account's key");
    }
    URI url =
        OAuthSettings.safeUrl(
            json.get("token_uri") instanceof String named ? named : OAuthProvider.GOOGLE.tokenUrl);
    if (url == null) {
      throw faulty(file, "its token_uri is not an https:// address");
    }
    this.account = email;
    this.tokenUrl = url;
    this.keyId = json.get("private_key_id") instanceof String id ? id : null;
    try {
      byte[] der = Base64.getMimeDecoder().decode(pem.replaceAll("-----[A-Z ]{1,40}-----", ""));
      this.signer =
          new RSASSASigner(
              KeyFactory.getInstance("RSA").generatePrivate(new PKCS8EncodedKeySpec(der)));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw faulty(file, "its private_key is not an RSA key of 2048 bits or more in PKCS #8");
    }
  }

  static ServiceAccountKey read(Path file) throws OAuthFailure {
    JSONObject json = ClientFiles.jsonObject(ClientFiles.text("oauth_key_file", file));
    if (json == null) {
      throw faulty(file, "it is not JSON; download the service account's key in that form");
    }
    return new ServiceAccountKey(file, json);
  }

  URI tokenUrl() {
    return tokenUrl;
  }

  /** The signed request to act for that mailbox. */
  SignedJWT assertion(String mailbox, @Nullable String scope, URI audience) throws OAuthFailure {
    Instant now = Instant.now();
    SignedJWT jwt =
        new SignedJWT(
            new JWSHeader.Builder(JWSAlgorithm.RS256).type(JOSEObjectType.JWT).keyID(keyId).build(),
            new JWTClaimsSet.Builder()
                .issuer(account)
                .subject(mailbox)
                .audience(audience.toString())
                .claim("scope", scope)
                .issueTime(Date.from(now))
                .expirationTime(Date.from(now.plus(VALID_FOR)))
                .build());
    try {
      jwt.sign(signer);
      return jwt;
    } catch (JOSEException e) {
      throw faulty(file, "its private_key is damaged");
    }
  }

  private static OAuthFailure faulty(Path file, String cause) {
    return OAuthFailure.lasting("oauth_key_file " + file + ": " + cause);
  }
}
