/**
 * Reads files in masqmail's {@code key = value} syntax and collects their errors by file and line.
 * It knows nothing of what the keys mean. Start with {@link Settings}.
 */
package org.masqroute.internal.config;
