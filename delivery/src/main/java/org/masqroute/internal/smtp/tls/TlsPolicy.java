package org.masqroute.internal.smtp.tls;

import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.route.settings.TlsSettings.Mode;

/**
 * What a route's {@code tls} key comes to, given its other keys.
 *
 * @param implicit the handshake comes before the greeting
 * @param startTls STARTTLS is used if the server offers it
 * @param required no mail goes without TLS
 * @param verify the certificate has to be valid
 * @param bestEffort where TLS fails, the mail goes without
 */
public record TlsPolicy(
    boolean implicit, boolean startTls, boolean required, boolean verify, boolean bestEffort) {
  private static final int SUBMISSIONS_PORT = 465;

  public static TlsPolicy of(SmtpSettings settings) {
    Mode mode = settings.tls().mode();
    if (mode == Mode.NONE || (mode == Mode.AUTO && settings.wrapper() != null)) {
      return new TlsPolicy(false, false, false, false, false);
    }
    boolean implicit =
        mode == Mode.IMPLICIT || (mode == Mode.AUTO && settings.port() == SUBMISSIONS_PORT);
    // A fingerprint that the server could dodge by offering no TLS would protect nothing.
    boolean required = mode != Mode.AUTO || settings.tls().fingerprint() != null;
    boolean verify = required || settings.auth() != null;
    return new TlsPolicy(
        implicit, !implicit, required, verify, !verify && !implicit && settings.host() == null);
  }
}
