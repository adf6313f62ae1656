/**
 * James's mail queues on an ActiveMQ broker, for {@code serve --broker}. Start at {@link
 * org.masqroute.internal.server.broker.BrokerQueues}; {@code BrokerMessage} is the stored form of a
 * mail.
 */
package org.masqroute.internal.server.broker;
