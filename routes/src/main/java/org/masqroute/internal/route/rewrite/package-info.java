/**
 * What a route changes in the envelope sender and the headers. Start with {@link Rewriting}, which
 * {@link RewritingReader} builds.
 */
package org.masqroute.internal.route.rewrite;
