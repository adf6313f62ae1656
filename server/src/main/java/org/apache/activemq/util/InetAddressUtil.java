package org.apache.activemq.util;

/**
 * Stands in front of ActiveMQ's class of this name, which asks the DNS for the machine's own name
 * while the broker's classes load. No setting turns that off, and on a machine that is offline it
 * holds up the start for as long as the resolver tries. A broker without a port needs no name.
 */
public final class InetAddressUtil {
  private InetAddressUtil() {}

  public static String getLocalHostName() {
    return "localhost";
  }
}
