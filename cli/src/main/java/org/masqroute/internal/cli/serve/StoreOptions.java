package org.masqroute.internal.cli.serve;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.server.StoreSettings;
import org.masqroute.internal.server.broker.BrokerUrl;
import picocli.CommandLine.Option;

/** The options of {@code serve} that say where waiting mail is kept. */
final class StoreOptions {
  @Option(
      names = "--store",
      paramLabel = "URL",
      description =
          "A PostgreSQL database that several nodes share, such as jdbc:postgresql://db/mail?user=mail. Default: the variable MASQROUTE_STORE, else SQLite in the data folder.")
  private @Nullable String store;

  @Option(
      names = "--store-limit",
      paramLabel = "SIZE",
      description = "Refuse new mail while PostgreSQL holds so much, such as 20G.")
  private @Nullable String limit;

  @Option(
      names = "--broker",
      paramLabel = "URL",
      description =
          "An ActiveMQ that several nodes share, such as tcp://mq:61616, in place of a store. Default: the variable MASQROUTE_BROKER.")
  private @Nullable String broker;

  boolean given() {
    return store != null || broker != null || limit != null;
  }

  /**
   * A flag overrides both variables.
   *
   * @throws IllegalArgumentException with a message that repeats no URL
   */
  StoreSettings settings() {
    boolean byFlag = store != null || broker != null;
    StoreUrl storeUrl =
        parse("--store", byFlag ? store : System.getenv("MASQROUTE_STORE"), StoreUrl::parse);
    BrokerUrl brokerUrl =
        parse("--broker", byFlag ? broker : System.getenv("MASQROUTE_BROKER"), BrokerUrl::parse);
    if (storeUrl != null && brokerUrl != null) {
      throw new IllegalArgumentException("give either --store or --broker, not both");
    }
    if (limit != null && storeUrl == null) {
      throw new IllegalArgumentException(
          "--store-limit needs --store; SQLite watches its disk by itself");
    }
    Long bytes =
        parse(
            "--store-limit",
            limit,
            text -> ServeCommand.bytes(text, Long.MAX_VALUE, "a size such as 20G"));
    return new StoreSettings(storeUrl, bytes == null ? 0 : bytes, brokerUrl);
  }

  private static <T> @Nullable T parse(
      String option, @Nullable String text, Function<String, T> parser) {
    try {
      return text == null || text.isBlank() ? null : parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(option + ": " + e.getMessage(), e);
    }
  }
}
