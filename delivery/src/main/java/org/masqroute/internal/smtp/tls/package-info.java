/**
 * Decides when a route uses TLS and which certificates it trusts and presents. Start at {@link
 * org.masqroute.internal.smtp.tls.TlsPolicy}, then read TlsClient.
 */
package org.masqroute.internal.smtp.tls;
