/**
 * Says which routes a mail would take and why, without sending it. Start with {@link Explanation}.
 */
package org.masqroute.internal.explain;
