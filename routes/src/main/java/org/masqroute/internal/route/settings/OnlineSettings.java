package org.masqroute.internal.route.settings;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How to learn the name of the link that is up. At most one of the two is set; with neither, the
 * answer is always "offline".
 *
 * @param command ready to run; its first line of output is the name
 * @param file its first line is the name
 */
public record OnlineSettings(@Nullable List<String> command, @Nullable Path file) {
  public static final OnlineSettings NONE = new OnlineSettings(null, null);
}
