package org.masqroute.internal.smtp;

import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.transport.RepeatedRefusals;

/**
 * What all connections of one route share.
 *
 * @param refusals null on a direct route, whose servers have nothing to do with each other
 * @param bdatRefused set once a server has offered CHUNKING and then not known BDAT, as happens
 *     behind some firewalls
 */
record ConnectionContext(
    SmtpSettings settings,
    Limits limits,
    Verdicts verdicts,
    @Nullable RepeatedRefusals refusals,
    AtomicBoolean bdatRefused) {}
