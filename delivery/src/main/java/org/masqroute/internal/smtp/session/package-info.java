/**
 * SMTP commands and replies, and what a reply means for a mail. Start at {@link
 * org.masqroute.internal.smtp.session.Session} for the dialogue, and at Verdicts for the meaning.
 */
package org.masqroute.internal.smtp.session;
