package org.masqroute.internal.explain;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.masqroute.internal.config.Words;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Dialect;
import org.masqroute.internal.route.DkimSettings;
import org.masqroute.internal.route.Lookup;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.SmtpSettings;
import org.masqroute.internal.route.TlsSettings;

/** Says in words where a route would hand a mail over. It looks nothing up and runs nothing. */
final class Destination {
  private Destination() {}

  static String of(Route route, Address sender, Address recipient) {
    SmtpSettings smtp = route.smtp();
    List<String> parts = new ArrayList<>();
    if (smtp == null) {
      parts.add("pipe " + Words.join(route.pipeFor(sender, recipient).words()));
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
          + (smtp.dialect() == Dialect.CLASSIC ? wrapper.get(2) : Words.join(wrapper));
    } else if (host != null) {
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + smtp.port();
    }
    boolean byMx = smtp.resolveList().get(0) == Lookup.DNS_MX;
    return (byMx ? "the MX hosts of " : "the host ") + recipient.domain() + ", port " + smtp.port();
  }
}
