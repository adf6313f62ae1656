/**
 * Mail addresses and header fields, read so that every byte that is not changed stays as it was.
 * Start with {@link Address} and {@link HeaderBlock}.
 */
package org.masqroute.internal.mail;
