package org.masqroute.internal.explain;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.process.CommandSecrets;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.ResolveMethod;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.route.settings.TlsSettings;

/** Says in words where a route would hand a mail over. It looks nothing up and runs nothing. */
final class DestinationText {
  private DestinationText() {}

  static String of(Route route, Address sender, Address recipient) {
    SmtpSettings smtp = route.smtp();
    List<String> parts = new ArrayList<>();
    if (smtp == null) {
      parts.add("pipe " + CommandSecrets.masked(route.pipeFor(sender, recipient).words()));
    } else {
      parts.add(server(smtp, recipient));
      if (smtp.tls().mode() != TlsSettings.Mode.AUTO) {
        parts.add("tls " + smtp.tls().mode().name().toLowerCase(Locale.ROOT));
      }
      if (smtp.auth() != null) {
        parts.add("login " + smtp.auth().login());
      }
      if (smtp.pop3() != null) {
        parts.add("after a POP3 login at " + smtp.pop3().server());
      }
    }
    DkimSettings dkim = route.dkim();
    if (dkim != null) {
      parts.add("signed for " + dkim.domain());
    }
    return String.join(", ", parts);
  }

  private static String server(SmtpSettings smtp, Address recipient) {
    List<String> wrapper = smtp.wrapper();
    String host = smtp.host();
    if (wrapper != null) {
      return "wrapper "
          + (smtp.dialect() == Dialect.CLASSIC
              ? CommandSecrets.maskedShellCommand(wrapper.get(2))
              : CommandSecrets.masked(wrapper));
    } else if (host != null) {
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + smtp.port();
    }
    boolean byMx = smtp.resolveList().get(0) == ResolveMethod.DNS_MX;
    return (byMx ? "the MX hosts of " : "the host ") + recipient.domain() + ", port " + smtp.port();
  }
}
