package org.masqroute.internal.route.load;

import static java.util.Map.entry;

import java.util.Map;
import java.util.Set;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Statement;

/**
 * Warns of the keys of masqmail.conf that are not read here, but whose value would have made
 * masqmail treat mail differently. Keys for masqmail's own folders and logs pass in silence.
 */
final class IgnoredKeys {
  private static final Set<String> ON = Set.of("yes", "on", "true", "1");
  private static final Set<String> OFF = Set.of("no", "off", "false", "0");
  private static final String FETCHING = "no mail is fetched; fetchmail can hand it to sendmail";
  private static final String TEMPLATE = "reports have a fixed text";
  private static final String CASE = "aliases match in any case";

  /** What to do instead, and the values with which masqmail does what is done here anyway. */
  private record Advice(String text, Set<String> harmless) {}

  private static final Map<String, Advice> KEYS =
      Map.ofEntries(
          advice("listen_addresses", "use serve --listen, and --allow for other machines"),
          advice("mail_dir", "the Maildirs are in the data folder; an alias can name another"),
          advice("globalias_file", "use alias_file, where * stands for every other name"),
          advice("local_addresses", "only local_hosts decides what is local"),
          advice("not_local_addresses", "only local_hosts decides what is local"),
          advice("log_user", "no copies of mail are sent"),
          advice("errmsg_file", TEMPLATE),
          advice("warnmsg_file", TEMPLATE),
          advice("get.", FETCHING),
          advice("online_gets.", FETCHING),
          advice("ident_trusted_nets", "use serve --users to learn who sends"),
          advice("max_msg_size", "use serve --max-message-size"),
          entry("do_queue", new Advice("mail is sent as soon as a route takes it", OFF)),
          entry("defer_all", new Advice("mail is accepted while the server runs", OFF)),
          entry("do_relay", new Advice("serve --allow decides who may relay", ON)),
          entry("do_save_envelope_to", new Advice("Envelope-to is left as it is", OFF)),
          entry("caseless_matching", new Advice(CASE, ON)),
          entry("alias_local_caseless", new Advice(CASE, ON)));

  private IgnoredKeys() {}

  private static Map.Entry<String, Advice> advice(String key, String text) {
    return entry(key, new Advice(text, Set.of()));
  }

  static void warn(Settings conf) {
    for (Statement statement : conf.statements()) {
      String key = statement.key();
      Advice advice = KEYS.get(key.contains(".") ? key.substring(0, key.indexOf('.') + 1) : key);
      if (advice != null && conf.has(key) && !advice.harmless().contains(conf.word(key, ""))) {
        conf.warn(key, key + " is ignored: " + advice.text());
      }
    }
  }
}
