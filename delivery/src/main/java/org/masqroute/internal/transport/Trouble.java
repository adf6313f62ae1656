package org.masqroute.internal.transport;

/** Whose fault a deferral is. */
public enum Trouble {
  /** This mail's or this recipient's. Other mail may go on. */
  NONE,
  /** The route cannot be reached: DNS, connection, TLS, a time-out. */
  LINK,
  /** The route refuses the account: login, throttling, quota. Trying often does harm. */
  ACCOUNT,
  /** Nothing was tried, because the transport was retired. The mail keeps its route. */
  NOT_TRIED
}
