package org.masqroute.internal.smtp.connect;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * The resolvers and network facts that the SMTP client takes from the machine it runs on. Tests
 * replace them.
 *
 * @param dns asked only when a route needs it, because its classes take long to load
 * @param isThisMachine tells the addresses to which a password may go without TLS
 * @param idleTime how long a connection waits for another mail
 */
public record NetworkEnvironment(
    Supplier<Dns> dns,
    SystemResolver system,
    Predicate<InetAddress> isThisMachine,
    Duration idleTime) {
  /** What {@code byname} asks. */
  @FunctionalInterface
  public interface SystemResolver {
    InetAddress[] addressesOf(String name) throws UnknownHostException;
  }

  @SuppressWarnings("UnnecessaryLambda") // Dns::new would load the class at once.
  public static final NetworkEnvironment REAL =
      new NetworkEnvironment(
          () -> new Dns(),
          InetAddress::getAllByName,
          InetAddress::isLoopbackAddress,
          Duration.ofSeconds(10));
}
