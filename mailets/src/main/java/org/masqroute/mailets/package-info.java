/**
 * The mailets that an operator names in mailetcontainer.xml. {@link RouteDelivery} sends mail by
 * route files; {@link RouteRewrite} and its two halves only rewrite it.
 */
package org.masqroute.mailets;
