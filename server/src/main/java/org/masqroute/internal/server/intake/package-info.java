/**
 * What happens to a new mail however it arrived: it is written down, checked, completed, put into
 * the spool and logged. Start at {@link org.masqroute.internal.server.intake.IncomingMessage}.
 */
package org.masqroute.internal.server.intake;
