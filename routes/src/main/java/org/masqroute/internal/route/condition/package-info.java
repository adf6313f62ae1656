/**
 * The allow and deny lists that decide whether a route takes a mail. Start with {@link Condition}.
 */
package org.masqroute.internal.route.condition;
