/**
 * The sample routes, smarthosts and mails of {@code serve --demo}. Start at {@link
 * org.masqroute.internal.server.demo.Demo}.
 */
package org.masqroute.internal.server.demo;
