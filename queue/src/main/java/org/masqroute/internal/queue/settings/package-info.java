/**
 * RouteDelivery's parameters, and what it takes from the James around it. Start at {@link
 * org.masqroute.internal.queue.settings.DeliverySettings}.
 */
package org.masqroute.internal.queue.settings;
