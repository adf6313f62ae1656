/**
 * Lists waiting mail for an operator, and holds, releases, retries, bounces and removes it. Start
 * at {@link org.masqroute.internal.queue.operator.OperatedQueue}.
 */
package org.masqroute.internal.queue.operator;
