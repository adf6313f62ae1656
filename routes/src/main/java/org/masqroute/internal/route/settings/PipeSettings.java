package org.masqroute.internal.route.settings;

import java.util.List;

/**
 * A program that takes mail.
 *
 * @param words the command, split; variables and backslashes are still to be expanded
 */
public record PipeSettings(
    List<String> words, boolean fromLine, boolean fromHack, boolean connectErrorFail) {}
