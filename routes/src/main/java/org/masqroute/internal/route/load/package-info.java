/**
 * Turns route files, call tables and masqmail.conf into routes, or into a list of errors. Start
 * with {@link RouteLoader}; {@link RouteKeys} lists the keys.
 */
package org.masqroute.internal.route.load;
