/**
 * What an operator names in James's configuration to watch and steer RouteDelivery: the admin
 * routes and the health check. Start at {@link org.masqroute.admin.AdminRoutes}.
 */
package org.masqroute.admin;
