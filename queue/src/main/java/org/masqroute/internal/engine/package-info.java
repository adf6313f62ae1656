/**
 * Puts the parts of a RouteDelivery together and answers the operator's questions about them. Start
 * at {@link org.masqroute.internal.engine.Engine}; the admin routes come in through {@link
 * org.masqroute.internal.engine.Controls}.
 */
package org.masqroute.internal.engine;
