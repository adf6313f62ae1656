package org.masqroute.internal.queue.store;

import java.util.function.Function;
import org.apache.mailet.Mail;
import org.masqroute.internal.queue.attempt.Attempts;
import org.masqroute.internal.queue.deciding.Planner;
import org.masqroute.internal.queue.reporting.Notices;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.state.MailState;

/**
 * The parts of a RouteDelivery that a store calls to know the routes, to decide where a mail goes,
 * to attempt it and to report the outcome. A store takes them when it is opened.
 *
 * @param newState gives a mail that has just reached us its state
 */
public record DeliveryParts(
    CurrentRouting routing,
    Planner planner,
    Attempts attempts,
    Notices notices,
    OutcomeLog outcomes,
    Function<Mail, MailState> newState) {}
