/**
 * What several commands share: their base class, options, input, JSON output and exit statuses.
 * Start at {@link org.masqroute.internal.cli.common.BaseCommand}.
 */
package org.masqroute.internal.cli.common;
