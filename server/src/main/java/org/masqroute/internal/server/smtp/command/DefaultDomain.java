package org.masqroute.internal.server.smtp.command;

/** The domain that an address without one gets: that of domainlist.xml, or else host_name. */
public record DefaultDomain(String name) {}
