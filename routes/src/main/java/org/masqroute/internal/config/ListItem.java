package org.masqroute.internal.config;

/** One item of a list, and the line on which it begins. */
public record ListItem(String text, Location location) {}
