/**
 * The routes as they were loaded, and the order in which a recipient meets them. Start with {@link
 * RouteSet}, then {@link Route}.
 */
package org.masqroute.internal.route;
