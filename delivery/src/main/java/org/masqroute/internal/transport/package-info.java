/**
 * The types that all ways of delivery share: the mail that goes in and the verdicts that come out.
 * Start at {@link org.masqroute.internal.transport.Transport}.
 */
package org.masqroute.internal.transport;
