package org.masqroute.internal.mail;

/**
 * One item of an address list, and where its parts lie in the text, so that one part can be
 * replaced and every other character kept.
 *
 * @param address its domain is empty if the text gives none
 * @param start where the item begins, display name and comments included
 * @param domainStart equal to {@code addressEnd} if there is no domain
 * @param angled whether the address stands in angle brackets
 */
public record Mailbox(
    Address address,
    int start,
    int addressStart,
    int domainStart,
    int addressEnd,
    int end,
    boolean angled) {}
