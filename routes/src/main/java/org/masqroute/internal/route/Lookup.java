package org.masqroute.internal.route;

/** A way to find a host: a word of {@code resolve_list}. */
public enum Lookup {
  DNS_MX,
  DNS_A,
  BYNAME
}
