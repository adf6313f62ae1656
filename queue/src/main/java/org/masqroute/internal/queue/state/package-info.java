/**
 * What is known of a waiting mail besides its message, and how that is written down. Start at
 * {@link org.masqroute.internal.queue.state.MailState}.
 */
package org.masqroute.internal.queue.state;
