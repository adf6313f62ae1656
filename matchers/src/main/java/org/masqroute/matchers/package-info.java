/**
 * The matchers that an operator names in mailetcontainer.xml. Most apply the conditions of one
 * route file; start with {@link RouteMatches}.
 */
package org.masqroute.matchers;
