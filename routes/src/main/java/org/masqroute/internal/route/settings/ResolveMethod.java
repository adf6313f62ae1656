package org.masqroute.internal.route.settings;

/** A way to find a host: a word of {@code resolve_list}. */
public enum ResolveMethod {
  DNS_MX,
  DNS_A,
  BYNAME
}
