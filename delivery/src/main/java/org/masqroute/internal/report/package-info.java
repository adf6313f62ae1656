/**
 * Writes bounces, delay warnings and success notices (RFC 3464). Start at {@link
 * org.masqroute.internal.report.Report}.
 */
package org.masqroute.internal.report;
