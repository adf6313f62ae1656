package org.masqroute.internal.server.broker;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.time.Duration;
import java.util.HexFormat;
import org.apache.james.queue.api.MailQueueName;
import org.jspecify.annotations.Nullable;

/** The names of our queues on the broker. They are part of the stored format. */
public final class BrokerQueueNames {
  /** Messages that this release cannot read wait here, for a person or a later release. */
  static final String UNREADABLE = "masqroute.unreadable";

  /** One note for each large body that is being uploaded to a shared broker. */
  static final String UPLOADS = "masqroute.uploads";

  private static final String QUEUE = "masqroute.queue.";

  private BrokerQueueNames() {}

  /** Escapes whatever ActiveMQ could read as a wildcard, a list or an option. */
  static String of(MailQueueName name) {
    StringBuilder escaped = new StringBuilder(QUEUE);
    for (byte b : name.asString().getBytes(UTF_8)) {
      boolean plain = b > 0 && (Character.isLetterOrDigit(b) || b == '-' || b == '_');
      escaped.append(plain ? Character.toString(b) : "%" + HexFormat.of().toHexDigits(b));
    }
    return escaped.toString();
  }

  /** The reverse of {@link #of}; null for any other queue of the broker. */
  public static @Nullable String jamesQueue(String name) {
    return name.startsWith(QUEUE)
            && name.substring(QUEUE.length()).matches("([\\w-]|%[0-9a-f]{2})++")
        ? URLDecoder.decode(name.substring(QUEUE.length()), UTF_8)
        : null;
  }

  static String delay(Duration step) {
    return "masqroute.delay." + step.toSeconds();
  }

  static String body(String name) {
    return "masqroute.body." + name;
  }
}
