package org.masqroute.internal.oauth;

import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.util.JSONObjectUtils;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import net.minidev.json.JSONObject;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.SecretFiles;

/** Reads the files that a provider gives out when an app is registered. No message quotes them. */
final class ClientFiles {
  private ClientFiles() {}

  /** The file's first line, or the secret in the JSON that Google offers for download. */
  static Secret clientSecret(Path file) throws OAuthFailure {
    String key = "oauth_client_secret_file";
    String text = text(key, file);
    // JSON with other text in front is damaged, and its first line is no secret.
    if (!text.startsWith("{") && !text.contains("\"client_secret\"")) {
      return new Secret(text.lines().findFirst().orElseThrow().strip());
    }
    JSONObject json = jsonObject(text);
    if (json == null) {
      throw OAuthFailure.lasting(
          key + " " + file + ": its JSON is damaged; download it again, or keep only the secret");
    }
    for (String kind : List.of("installed", "web")) {
      if (json.get(kind) instanceof Map<?, ?> client
          && client.get("client_secret") instanceof String secret
          && !secret.isBlank()) {
        return new Secret(secret);
      }
    }
    throw OAuthFailure.lasting(key + " " + file + ": it is JSON without a client_secret");
  }

  /** The file's text, which is not blank. */
  static String text(String key, Path file) throws OAuthFailure {
    try {
      return SecretFiles.text(file);
    } catch (IOException e) {
      throw OAuthFailure.lasting(key + " " + e.getMessage());
    }
  }

  /** Null if the text is not a JSON object. The parser's own message would quote it. */
  static @Nullable JSONObject jsonObject(String text) {
    try {
      return JSONObjectUtils.parse(text);
    } catch (ParseException | RuntimeException e) {
      return null;
    }
  }
}
