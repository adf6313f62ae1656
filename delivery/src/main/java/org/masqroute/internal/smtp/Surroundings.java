package org.masqroute.internal.smtp;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * What the SMTP client takes from the machine it runs on.
 *
 * @param dns asked only when a route needs it, because its classes take long to load
 * @param isThisMachine tells the addresses to which a password may go without TLS
 * @param idleTime how long a connection waits for another mail
 */
record Surroundings(
    Supplier<Dns> dns,
    SystemResolver system,
    Predicate<InetAddress> isThisMachine,
    Duration idleTime) {
  /** What {@code byname} asks. */
  @FunctionalInterface
  interface SystemResolver {
    InetAddress[] addressesOf(String name) throws UnknownHostException;
  }

  @SuppressWarnings("UnnecessaryLambda") // Dns::new would load the class at once.
  static final Surroundings REAL =
      new Surroundings(
          () -> new Dns(),
          InetAddress::getAllByName,
          InetAddress::isLoopbackAddress,
          Duration.ofSeconds(10));
}
