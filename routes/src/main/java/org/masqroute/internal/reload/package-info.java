/** Loads the routes again when their files change. Start with {@link LiveRoutes}. */
package org.masqroute.internal.reload;
