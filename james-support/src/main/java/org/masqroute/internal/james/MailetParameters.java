package org.masqroute.internal.james;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.domainlist.api.DomainListException;
import org.apache.mailet.MailetConfig;
import org.apache.mailet.MailetContext;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.settings.Dialect;

/** The parameters that all our mailets share: {@code dialect} and {@code localHosts}. */
public final class MailetParameters {
  private MailetParameters() {}

  public static RouteSource routeSource(
      MailetConfig config, @Nullable DomainList domains, @Nullable Path conf, List<Path> routes)
      throws MessagingException {
    String dialect = config.getInitParameter("dialect");
    String localHosts = config.getInitParameter("localHosts");
    try {
      return new RouteSource(
          conf,
          routes,
          dialect == null ? null : Dialect.parse(dialect),
          defaultDomain(config.getMailetContext(), domains),
          localHosts == null ? null : split(localHosts));
    } catch (IllegalArgumentException e) {
      throw new MessagingException(config.getMailetName() + ": " + e.getMessage());
    }
  }

  /** The items of a list that is separated by {@code ;} or {@code ,}. */
  public static List<String> split(String list) {
    return Arrays.stream(list.split("[;,]"))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  /** James's default domain. In a container without a domain list, the postmaster's. */
  public static @Nullable String defaultDomain(
      @Nullable MailetContext context, @Nullable DomainList domains) throws MessagingException {
    if (domains != null) {
      try {
        return domains.getDefaultDomain().asString();
      } catch (DomainListException e) {
        throw new MessagingException("cannot learn James's default domain", e);
      }
    }
    MailAddress postmaster = context == null ? null : context.getPostmaster();
    return postmaster == null ? null : postmaster.getDomain().asString();
  }
}
