package org.masqroute.internal.queue.settings;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.mail.MessagingException;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.util.DurationParser;
import org.apache.mailet.MailetConfig;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Durations;
import org.masqroute.internal.james.JamesFiles;
import org.masqroute.internal.james.MailetParameters;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.transport.TransportOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads RouteDelivery's parameters, and names every fault in them at once. */
public final class DeliveryParameters {
  private static final Logger LOG = LoggerFactory.getLogger(DeliveryParameters.class);

  private static final Set<String> KNOWN =
      Set.of(
          "routes",
          "conf",
          "dialect",
          "localHosts",
          "aliases",
          "outgoing",
          "store",
          "history",
          "historyLimit",
          "takeOver",
          "delayTime",
          "maxRetries",
          "bounceProcessor",
          "onSuccess",
          "localProcessor",
          "maildir",
          "undeliverableRepository",
          "timeout",
          "connectiontimeout",
          "heloName",
          "bind",
          "onMailetException",
          "onMatchException");

  /** Ignoring one of these would send mail another way than the operator thinks. */
  private static final Map<String, String> IN_ROUTE_FILE =
      Map.of(
          "gateway", "mail_host",
          "gatewayPort", "mail_host = host:port",
          "gatewayUsername", "auth_login",
          "gatewayusername", "auth_login",
          "gatewayPassword", "auth_secret or auth_secret_file",
          "startTLS", "tls = starttls",
          "sslEnable", "tls = implicit",
          "verifyServerIdentity", "tls, tls_ca_file or tls_fingerprint",
          "sslTrustAllCerts", "tls_ca_file or tls_fingerprint",
          "loadBalancing", "mail_host, with one route for each gateway");

  /** RemoteDelivery's, or in its stock configuration, and harmless to leave in place. */
  private static final Set<String> WITHOUT_EFFECT =
      Set.of(
          "debug",
          "deliveryThreads",
          "maxDnsProblemRetries",
          "outgoingQueue",
          "sendpartial",
          "usePriority");

  /** James puts a queue's name unquoted into JMX names and broker destinations. */
  private static final Pattern QUEUE_NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9_.-]*");

  private static final Pattern ONE_WORD = Pattern.compile("[!-~]+");
  private static final Pattern SIZE = Pattern.compile("(?i)([1-9][0-9]{0,6}) *([MG])I?B?");
  private static final Duration LONGEST = Duration.ofDays(3650);

  private final MailetConfig config;
  private final FileSystem fileSystem;
  private final List<String> faults = new ArrayList<>();

  private DeliveryParameters(MailetConfig config, FileSystem fileSystem) {
    this.config = config;
    this.fileSystem = fileSystem;
  }

  public static DeliverySettings read(
      MailetConfig config, FileSystem fileSystem, @Nullable DomainList domains)
      throws MessagingException {
    DeliveryParameters parameters = new DeliveryParameters(config, fileSystem);
    DeliverySettings settings = parameters.settings(domains);
    if (!parameters.faults.isEmpty()) {
      throw new MessagingException("RouteDelivery: " + String.join("; ", parameters.faults));
    }
    return settings;
  }

  private DeliverySettings settings(@Nullable DomainList domains) throws MessagingException {
    config.getInitParameterNames().forEachRemaining(this::checkName);
    List<Path> routes = new ArrayList<>();
    for (String name : list("routes")) {
      routes.add(JamesFiles.resolve(fileSystem, name));
    }
    Path conf = path("conf");
    if ((conf == null) == routes.isEmpty()) {
      faults.add("give either \"routes\" (route files or folders) or \"conf\" (a masqmail.conf)");
    }
    if (text("maildir") != null && text("localProcessor") != null) {
      faults.add("give \"maildir\" or \"localProcessor\", not both");
    }
    String outgoing = text("outgoing");
    List<String> takeOver = list("takeOver").stream().map(q -> queueName("takeOver", q)).toList();
    if (takeOver.contains("spool")) {
      faults.add("takeOver: the spool is James's own queue");
    }
    return new DeliverySettings(
        MailetParameters.routeSource(config, domains, conf, routes).withAliases(path("aliases")),
        outgoing == null ? "outgoing" : queueName("outgoing", outgoing),
        store(),
        history(),
        takeOver,
        RetrySchedule.of(delayTime(), maxRetries()),
        text("bounceProcessor"),
        text("onSuccess"),
        text("localProcessor"),
        path("maildir"),
        text("undeliverableRepository"),
        text("timeout") == null ? null : timeout("timeout", Duration.ZERO),
        timeout("connectiontimeout", TransportOptions.CONNECT_TIMEOUT),
        word("heloName"),
        word("bind"));
  }

  private void checkName(String name) {
    String key = name.startsWith("mail.") ? "the tls, auth and helo keys" : IN_ROUTE_FILE.get(name);
    if (key != null) {
      faults.add("\"" + name + "\" belongs in a route file: use " + key);
    } else if (WITHOUT_EFFECT.contains(name)) {
      LOG.warn("RouteDelivery: the parameter \"{}\" has no effect", name);
    } else if (!KNOWN.contains(name)) {
      faults.add(
          "unknown parameter \""
              + name
              + "\" (known: "
              + String.join(", ", new TreeSet<>(KNOWN))
              + ")");
    }
  }

  private @Nullable StoreUrl store() {
    String text = text("store");
    try {
      return text == null ? null : StoreUrl.parse(text);
    } catch (IllegalArgumentException e) {
      faults.add("store: " + e.getMessage());
      return null;
    }
  }

  private HistoryLimits history() {
    String time = text("history");
    Duration age = HistoryLimits.USUAL.age();
    if (time != null) {
      // James would read a number alone as milliseconds.
      age =
          time.matches("(?i)none|0")
              ? Duration.ZERO
              : time.matches("[0-9]+") ? null : Durations.parse(time);
    }
    if (age == null) {
      faults.add("history: \"" + time + "\" is neither \"none\" nor a time such as 12h or 30d");
    }
    String limit = text("historyLimit");
    Matcher size = SIZE.matcher(limit == null ? "" : limit);
    if (limit != null && !size.matches()) {
      faults.add("historyLimit: \"" + limit + "\" is not a size such as 50M or 2G");
    }
    return new HistoryLimits(
        age == null ? Duration.ZERO : age,
        size.matches()
            ? Long.parseLong(size.group(1)) << (size.group(2).equalsIgnoreCase("G") ? 30 : 20)
            : HistoryLimits.USUAL.bytes());
  }

  private List<RetrySchedule.Delay> delayTime() {
    List<RetrySchedule.Delay> steps = new ArrayList<>();
    for (String item : list("delayTime")) {
      int star = item.indexOf('*');
      int times = star < 0 ? 1 : count("delayTime", item.substring(0, star).strip());
      steps.add(new RetrySchedule.Delay(times, duration("delayTime", item.substring(star + 1))));
    }
    return steps;
  }

  private @Nullable Integer maxRetries() {
    String text = text("maxRetries");
    return text == null ? null : count("maxRetries", text);
  }

  private Duration timeout(String name, Duration usual) {
    String text = text(name);
    return text == null ? usual : duration(name, text);
  }

  private int count(String name, String text) {
    if (text.matches("[0-9]{1,9}")) {
      return Integer.parseInt(text);
    }
    faults.add(name + ": \"" + text + "\" is not a count such as 5");
    return 0;
  }

  private Duration duration(String name, String text) {
    try {
      Duration duration = DurationParser.parse(text.strip());
      return duration.compareTo(LONGEST) > 0 ? LONGEST : duration;
    } catch (IllegalArgumentException | ArithmeticException e) {
      faults.add(
          name
              + ": \""
              + text.strip()
              + "\" is not a time such as 5000 (ms), 30 seconds or 2 hours");
      return Duration.ZERO;
    }
  }

  private String queueName(String name, String text) {
    if (!QUEUE_NAME.matcher(text).matches()) {
      faults.add(name + ": a queue's name takes letters, digits and _ . - only");
    }
    return text;
  }

  private @Nullable String word(String name) {
    String text = text(name);
    if (text != null && !ONE_WORD.matcher(text).matches()) {
      faults.add(name + ": one word of ASCII is expected");
    }
    return text;
  }

  private @Nullable Path path(String name) throws MessagingException {
    String text = text(name);
    return text == null ? null : JamesFiles.resolve(fileSystem, text);
  }

  private List<String> list(String name) {
    String text = text(name);
    return text == null ? List.of() : MailetParameters.split(text);
  }

  private @Nullable String text(String name) {
    String value = config.getInitParameter(name);
    return value == null || value.isBlank() ? null : value.strip();
  }
}
