package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.oauth2.sdk.util.URLUtils;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;

/**
 * What the address says to which the provider sends the browser after a login (RFC 6749, 4.1.2).
 *
 * @param code null if the login was refused
 * @param refusal the provider's words for that, or else empty
 */
record Redirect(@Nullable Secret code, String refusal) {
  /** The text is not the answer to this login. The message does not quote it. */
  static final class Unrelated extends Exception {
    private static final long serialVersionUID = 1;

    Unrelated(String message) {
      super(message);
    }
  }

  /** Reads the address or its query, also with the quotes or brackets that come with a paste. */
  static Redirect parse(String text, String state) throws Unrelated {
    String address = text.replaceAll("\u001b\\[20[01]~|[\\s\"<>]", "").replaceAll("^'|'$", "");
    String query = address.substring(address.indexOf('?') + 1).split("#", 2)[0];
    Map<String, List<String>> fields;
    try {
      fields = URLUtils.parseParameters(query);
    } catch (IllegalArgumentException e) {
      throw new Unrelated("that address is damaged; copy all of it");
    }
    String code = single(fields, "code");
    String error = single(fields, "error");
    if (code.isBlank() && error.isBlank()) {
      throw new Unrelated("that is not the address that the browser ended on: it has no code");
    }
    if (!MessageDigest.isEqual(single(fields, "state").getBytes(UTF_8), state.getBytes(UTF_8))) {
      throw new Unrelated("that address does not belong to this login: its state differs");
    }
    if (error.isBlank()) {
      return new Redirect(new Secret(code), "");
    }
    String description = single(fields, "error_description");
    String said = description.isBlank() ? error : error + ": " + description;
    return new Redirect(null, ServiceText.withoutSecrets(said, List.of(code)));
  }

  private static String single(Map<String, List<String>> fields, String name) throws Unrelated {
    List<String> values = fields.getOrDefault(name, List.of(""));
    if (values.size() > 1) {
      throw new Unrelated("that address has more than one " + name);
    }
    return values.get(0);
  }
}
