package org.masqroute.internal.server.broker;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.activemq.util.URISupport;
import org.jspecify.annotations.Nullable;

/** The address of a shared broker. Its text form leaves out the options, where a login stands. */
public final class BrokerUrl {
  private static final Pattern LOGIN = Pattern.compile("//[^/,()]*@");

  private final String url;
  private final String shown;

  private BrokerUrl(String url, String shown) {
    this.url = url;
    this.shown = shown;
  }

  /**
   * @throws IllegalArgumentException with a message that does not repeat the URL
   */
  public static BrokerUrl parse(String text) {
    if (LOGIN.matcher(text.replaceAll("\\?[^,)]*", "")).find()) {
      throw new IllegalArgumentException(
          "the broker's login goes into the options jms.userName and jms.password");
    }
    try {
      URI uri = new URI(text);
      boolean failover = "failover".equals(uri.getScheme());
      URISupport.CompositeData parts = failover ? URISupport.parseComposite(uri) : null;
      List<String> shown = new ArrayList<>();
      for (URI one : parts == null ? new URI[] {uri} : parts.getComponents()) {
        if (!List.of("tcp", "ssl").contains(String.valueOf(one.getScheme()))
            || one.getHost() == null
            || one.getPort() < 0) {
          throw new URISyntaxException("", "not a broker");
        }
        shown.add(one.getScheme() + "://" + one.getHost() + ":" + one.getPort());
      }
      if (parts != null) {
        // Left to reconnect by itself, this transport would make clients wait without end.
        Map<String, String> options = new TreeMap<>(parts.getParameters());
        options.put("maxReconnectAttempts", "0");
        options.put("startupMaxReconnectAttempts", "0");
        String brokers =
            Stream.of(parts.getComponents()).map(URI::toString).collect(Collectors.joining(","));
        uri = new URI("failover:(" + brokers + ")?" + URISupport.createQueryString(options));
      }
      return new BrokerUrl(uri.toString(), String.join(", ", shown));
    } catch (URISyntaxException | IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "the broker must be tcp://HOST:PORT, ssl://HOST:PORT or failover:(URL,URL)");
    }
  }

  String reveal() {
    return url;
  }

  /** ActiveMQ's messages quote the URL and its options. */
  String mask(@Nullable String message) {
    return String.valueOf(message).replaceAll("\\?\\S*", "").replaceAll("(?s)[{\\[].*=.*", "...");
  }

  @Override
  public String toString() {
    return shown;
  }
}
