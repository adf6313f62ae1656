package org.masqroute.internal.smtp.session;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The extensions that a server lists in its reply to EHLO. */
public final class ServerExtensions {
  public static final ServerExtensions NONE = new ServerExtensions(Map.of());

  private final Map<String, List<String>> extensions;

  private ServerExtensions(Map<String, List<String>> extensions) {
    this.extensions = extensions;
  }

  public static ServerExtensions of(Reply ehlo) {
    Map<String, List<String>> extensions = new LinkedHashMap<>();
    for (String line : ehlo.lines().subList(1, ehlo.lines().size())) {
      // Old servers write AUTH=LOGIN.
      List<String> words = List.of(line.strip().toUpperCase(Locale.ROOT).split("[\\s=]+", -1));
      extensions
          .computeIfAbsent(words.get(0), keyword -> new ArrayList<>())
          .addAll(words.subList(1, words.size()));
    }
    return new ServerExtensions(extensions);
  }

  public boolean has(String keyword) {
    return extensions.containsKey(keyword);
  }

  public List<String> keywords() {
    return List.copyOf(extensions.keySet());
  }

  public List<String> mechanisms() {
    return extensions.getOrDefault("AUTH", List.of());
  }

  /** The largest message in bytes; {@link Long#MAX_VALUE} if the server names none. */
  public long maxSize() {
    List<String> words = extensions.getOrDefault("SIZE", List.of());
    try {
      long size = words.isEmpty() ? 0 : Long.parseLong(words.get(0));
      return size > 0 ? size : Long.MAX_VALUE;
    } catch (NumberFormatException e) {
      return Long.MAX_VALUE;
    }
  }
}
