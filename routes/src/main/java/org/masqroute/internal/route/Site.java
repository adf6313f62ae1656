package org.masqroute.internal.route;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.Candidate;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Address;

/**
 * What all routes take from masqmail.conf and from the caller.
 *
 * @param dialect for files that name none
 * @param port for routes that name none
 */
record Site(String hostName, PatternList localHosts, @Nullable Dialect dialect, int port) {
  boolean isLocal(Address address) {
    return address.domain().isEmpty() || localHosts.matches(new Candidate(address));
  }
}
