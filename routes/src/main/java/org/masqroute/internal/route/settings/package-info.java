/**
 * The values of route files and masqmail.conf that say how mail is delivered, as plain records.
 * Start with {@link SmtpSettings}.
 */
package org.masqroute.internal.route.settings;
