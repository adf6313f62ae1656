/**
 * Gets OAuth tokens and looks after them. Start at {@link AccessTokens}, which gives the SMTP login
 * its token; {@link BrowserLogin} and {@link DeviceLogin} get the first one. Nimbus's SDK is loaded
 * only when a token service has to be asked.
 */
package org.masqroute.internal.oauth;
