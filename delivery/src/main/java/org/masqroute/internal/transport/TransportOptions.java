package org.masqroute.internal.transport;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The delivery settings that hold for all routes, unless a route's own keys say otherwise.
 *
 * @param hostName {@code host_name}
 * @param heloName the name in EHLO where the route gives none
 * @param timeout for each read and write, and for a pipe's program; zero means none
 * @param transcript hears the dialogue, secrets masked, one line at a time
 */
public record TransportOptions(
    String hostName,
    String heloName,
    @Nullable String bindAddress,
    Duration connectTimeout,
    Duration timeout,
    @Nullable Transcript transcript) {
  public static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(60);
  public static final Duration TIMEOUT = Duration.ofSeconds(180);

  /** A listener to the dialogue. */
  @FunctionalInterface
  public interface Transcript {
    void line(String route, String text);
  }

  public static TransportOptions of(String hostName, @Nullable Transcript transcript) {
    return new TransportOptions(hostName, hostName, null, CONNECT_TIMEOUT, TIMEOUT, transcript);
  }
}
