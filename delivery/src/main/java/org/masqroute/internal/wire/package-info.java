/**
 * Turns a message into the bytes that one server can take: line ends, transfer encodings, encoded
 * headers and the DKIM signature. Start at {@link org.masqroute.internal.wire.WireMessage}.
 */
package org.masqroute.internal.wire;
