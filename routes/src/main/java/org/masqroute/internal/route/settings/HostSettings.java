package org.masqroute.internal.route.settings;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Address;

/**
 * The settings that all routes share: the name of this host, the domains that count as local, and
 * two defaults. They come from masqmail.conf, the command line or mailet parameters.
 *
 * @param heloName for routes that name none; null if no name was configured and the machine has no
 *     full one
 * @param dialect for files that name none
 * @param port for routes that name none
 */
public record HostSettings(
    String hostName,
    @Nullable String heloName,
    PatternList localHosts,
    @Nullable Dialect dialect,
    int port) {
  public boolean isLocal(Address address) {
    return address.domain().isEmpty() || localHosts.matches(new NormalizedAddress(address));
  }
}
