/**
 * Delivery of one mail without a server or a queue. Start at {@link
 * org.masqroute.internal.cli.send.SendCommand}.
 */
package org.masqroute.internal.cli.send;
