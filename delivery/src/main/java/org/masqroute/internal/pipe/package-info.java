/**
 * Delivery to programs and to local Maildirs. Start at {@link
 * org.masqroute.internal.pipe.PipeTransport}.
 */
package org.masqroute.internal.pipe;
