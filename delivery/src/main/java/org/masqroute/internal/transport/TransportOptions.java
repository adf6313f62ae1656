package org.masqroute.internal.transport;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The delivery settings that hold for all routes, unless a route's own keys say otherwise.
 *
 * @param hostName {@code host_name}
 * @param heloName the name in EHLO where the route gives none; null to go by {@code host_name}
 * @param givenTimeout for each read and write, and for a pipe's program. Zero means none, and null
 *     the time-outs of RFC 5321, which differ from step to step
 * @param transcript hears the dialogue, secrets masked, one line at a time
 * @param insideServer whether this process also receives mail, and so must not send to itself
 * @param sharedSecrets where the nodes of a cluster keep OAuth tokens; null on a single node
 */
public record TransportOptions(
    String hostName,
    @Nullable String heloName,
    @Nullable String bindAddress,
    Duration connectTimeout,
    @Nullable Duration givenTimeout,
    @Nullable Transcript transcript,
    boolean insideServer,
    @Nullable SharedSecrets sharedSecrets) {
  public static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(60);

  private static final Duration TIMEOUT = Duration.ofMinutes(5);

  /** A listener to the dialogue. */
  @FunctionalInterface
  public interface Transcript {
    void line(String route, String text);
  }

  /** The options of a process that shares no secrets with other nodes. */
  public TransportOptions(
      String hostName,
      @Nullable String heloName,
      @Nullable String bindAddress,
      Duration connectTimeout,
      @Nullable Duration givenTimeout,
      @Nullable Transcript transcript,
      boolean insideServer) {
    this(
        hostName,
        heloName,
        bindAddress,
        connectTimeout,
        givenTimeout,
        transcript,
        insideServer,
        null);
  }

  /** The options of a command that receives no mail. */
  public TransportOptions(
      String hostName,
      @Nullable String heloName,
      @Nullable String bindAddress,
      Duration connectTimeout,
      @Nullable Duration givenTimeout,
      @Nullable Transcript transcript) {
    this(hostName, heloName, bindAddress, connectTimeout, givenTimeout, transcript, false);
  }

  public static TransportOptions of(String hostName, @Nullable Transcript transcript) {
    return new TransportOptions(hostName, null, null, CONNECT_TIMEOUT, null, transcript);
  }

  public TransportOptions sharing(@Nullable SharedSecrets secrets) {
    return new TransportOptions(
        hostName,
        heloName,
        bindAddress,
        connectTimeout,
        givenTimeout,
        transcript,
        insideServer,
        secrets);
  }

  /** The limit for a wait that has no standard one of its own; zero means none. */
  public Duration timeout() {
    return givenTimeout == null ? TIMEOUT : givenTimeout;
  }
}
