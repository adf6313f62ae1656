/**
 * What every store of waiting mail must do, and what it may call on. Start at {@link
 * org.masqroute.internal.queue.store.MailStore}.
 */
package org.masqroute.internal.queue.store;
