package org.masqroute.internal.config.pattern;

/** An address pattern, split into one glob for the local part and one for the domain. */
record AddressPattern(String local, String domain) {
  static AddressPattern of(ListKind kind, String item) {
    if (kind == ListKind.DOMAINS) {
      return new AddressPattern("*", NormalizedAddress.canonical(item));
    } else if (kind == ListKind.LOGINS) {
      return new AddressPattern(NormalizedAddress.ofLogin(item).local, "*");
    } else if (kind != ListKind.ADDRESSES) {
      return new AddressPattern(withoutQuotes(item), "*");
    }
    String bare =
        item.startsWith("<") && item.endsWith(">")
            ? item.substring(1, item.length() - 1).strip()
            : item;
    int at = bare.lastIndexOf('@');
    if (bare.isEmpty()) {
      return new AddressPattern("", "");
    } else if (at < 0) {
      return new AddressPattern(withoutQuotes(bare), "*");
    }
    return new AddressPattern(
        withoutQuotes(bare.substring(0, at)), NormalizedAddress.canonical(bare.substring(at + 1)));
  }

  private static String withoutQuotes(String local) {
    boolean quoted = local.length() > 1 && local.startsWith("\"") && local.endsWith("\"");
    return NormalizedAddress.composed(quoted ? local.substring(1, local.length() - 1) : local);
  }
}
