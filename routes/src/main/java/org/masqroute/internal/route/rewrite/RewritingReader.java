package org.masqroute.internal.route.rewrite;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Statement;
import org.masqroute.internal.config.pattern.ListReader;
import org.masqroute.internal.config.pattern.MatchedEntry;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.HostSettings;

/** Reads a route's rewriting keys, which also tell its dialect if nothing else does. */
public final class RewritingReader {
  static final String RETURN_PATH = "map_return_path_addresses";
  private static final String OUTGOING = "map_outgoing_addresses";
  private static final String SENDER = "map_h_sender_addresses";

  /** The keys that only classic has, each with what 1.0 writes for it. */
  public static final Map<String, String> CLASSIC_KEYS =
      Map.of(
          "set_return_path_domain", "map_return_path_addresses = \"*: *@DOMAIN\"",
          "set_h_from_domain", "map_h_from_addresses = \"*: *@DOMAIN\"",
          "set_h_reply_to_domain", "map_h_reply_to_addresses = \"*: *@DOMAIN\"",
          "expand_h_sender_address", SENDER,
          "expand_h_sender_domain", "map_h_sender_addresses = \"*: *@DOMAIN\"");

  public static final List<String> MAP_KEYS =
      List.of(
          RETURN_PATH,
          "map_h_from_addresses",
          "map_h_reply_to_addresses",
          "map_h_mail_followup_to_addresses",
          SENDER,
          OUTGOING);

  private final Settings settings;
  private final Findings findings;
  private final Map<String, AddressRule.NamedMap> maps = new HashMap<>();

  // Whether these are errors is known only once all maps have been read.
  private final Findings faultsInClassic = new Findings();
  private final Findings faultsInV1 = new Findings();

  public RewritingReader(Settings settings) {
    this.settings = settings;
    this.findings = settings.files().findings();
  }

  /** The dialect that the file names itself, if it does. */
  public static @Nullable Dialect ownDialect(Settings settings) {
    if (settings.statement("dialect") == null) {
      return null;
    }
    try {
      return Dialect.parse(settings.word("dialect", ""));
    } catch (IllegalArgumentException e) {
      settings.invalid("dialect", "classic or 1.0");
      return null;
    }
  }

  public Rewriting read(HostSettings hostSettings, ListReader lists) {
    for (String key : MAP_KEYS) {
      readMap(key, lists);
    }
    onlyInV1(OUTGOING, "map_return_path_addresses and the map_h_* keys");
    onlyInV1(SENDER, "expand_h_sender_address");
    Dialect named = ownDialect(settings);
    named = named == null ? hostSettings.dialect() : named;
    Dialect dialect =
        named != null ? named : faultsInClassic.hasErrors() ? Dialect.V1 : Dialect.CLASSIC;
    if (dialect == Dialect.V1) {
      String why =
          named == null ? " (as " + faultsInClassic.errors().get(0).location() + " shows)" : "";
      for (String key : new TreeSet<>(CLASSIC_KEYS.keySet())) {
        if (settings.statement(key) != null) {
          settings.error(
              key,
              key
                  + " is a classic key, and this file is dialect 1.0"
                  + why
                  + "; use "
                  + CLASSIC_KEYS.get(key));
        }
      }
    }
    for (Problem fault : (dialect == Dialect.V1 ? faultsInV1 : faultsInClassic).errors()) {
      findings.error(fault.location(), fault.cause());
    }
    return dialect == Dialect.V1 ? v1(hostSettings) : classic(hostSettings, named != null);
  }

  private void onlyInV1(String key, String instead) {
    if (settings.statement(key) != null) {
      faultsInClassic.error(
          settings.location(key),
          key + " is a 1.0 key, and this file is dialect classic; use " + instead);
    }
  }

  private void readMap(String key, ListReader lists) {
    List<ListItem> items = new ArrayList<>();
    for (Statement statement : settings.statements()) {
      if (statement.key().equals(key)) {
        items.addAll(statement.items());
      }
    }
    if (!items.isEmpty()) {
      PatternList entries =
          lists.map(settings.path(), items, (text, location) -> check(key, text, location));
      if (!entries.isEmpty()) {
        maps.put(key, new AddressRule.NamedMap(key, entries, items.get(0).location()));
        checkNullSender(key, entries.literalEntry("<>"));
      }
    }
  }

  private void checkNullSender(String key, @Nullable MatchedEntry entry) {
    if (entry != null && !key.equals(RETURN_PATH)) {
      findings.warn(
          entry.location(),
          "\"<>\" has no effect in "
              + key
              + "; only "
              + RETURN_PATH
              + " can give bounces a sender");
    } else if (entry != null && entry.replacement().matches("(.*<)?\\*@.*")) {
      findings.error(
          entry.location(),
          "the null sender has no local part to keep; give \"<>\" a whole address");
    }
  }

  private void check(String key, String text, Location location) {
    Replacement replacement;
    try {
      replacement = Replacement.parse(text);
    } catch (IllegalArgumentException e) {
      findings.error(location, String.valueOf(e.getMessage()));
      return;
    }
    if (replacement.isDomainOnly()) {
      faultsInClassic.error(
          location,
          "the replacement "
              + Text.quoted(text)
              + " is dialect 1.0, and this file is classic; use set_return_path_domain or a set_h_*_domain key");
    } else if (replacement.address().domain().isEmpty() && !replacement.isSeveral()) {
      faultsInV1.error(
          location,
          "the replacement " + Text.quoted(text) + " has no domain, which dialect 1.0 needs");
    }
    if (replacement.isSeveral()) {
      boolean meantAsList = !replacement.address().domain().isEmpty() && !key.equals(RETURN_PATH);
      (meantAsList ? faultsInV1 : findings)
          .error(
              location,
              "comma in the replacement "
                  + Text.quoted(text)
                  + "; give one address, and put a name with a comma in \\\"quotes\\\"");
    }
  }

  private Rewriting v1(HostSettings hostSettings) {
    Map<String, AddressRule> headers =
        Map.of(
            "from", new AddressRule(maps("map_h_from_addresses", OUTGOING), null),
            "sender", new AddressRule(maps(SENDER, OUTGOING), null),
            "reply-to", new AddressRule(maps("map_h_reply_to_addresses", OUTGOING), null),
            "mail-followup-to",
                new AddressRule(maps("map_h_mail_followup_to_addresses", OUTGOING), null));
    AddressRule envelope = new AddressRule(maps(RETURN_PATH, OUTGOING), null);
    return new Rewriting(
        Dialect.V1,
        hostSettings,
        envelope,
        headers,
        Rewriting.SenderFollows.NOTHING,
        settings.location(SENDER),
        HeaderEdits.read(settings));
  }

  private Rewriting classic(HostSettings hostSettings, boolean dialectNamed) {
    Map<String, AddressRule> headers =
        Map.of(
            "from", mapOrDomain("map_h_from_addresses", "set_h_from_domain"),
            "reply-to", mapOrDomain("map_h_reply_to_addresses", "set_h_reply_to_domain"),
            "mail-followup-to", new AddressRule(maps("map_h_mail_followup_to_addresses"), null));
    AddressRule envelope = new AddressRule(maps(RETURN_PATH), newDomain("set_return_path_domain"));
    // A file that asks for no rewriting and is classic only by default must change nothing.
    boolean rewrites =
        dialectNamed
            || Stream.concat(MAP_KEYS.stream(), CLASSIC_KEYS.keySet().stream())
                .anyMatch(settings::has);
    boolean address = settings.bool("expand_h_sender_address", rewrites);
    boolean domain = settings.bool("expand_h_sender_domain", false);
    if (address && domain) {
      settings.warn(
          "expand_h_sender_domain",
          "expand_h_sender_domain has no effect unless expand_h_sender_address = false");
    }
    Rewriting.SenderFollows follows =
        address
            ? Rewriting.SenderFollows.ADDRESS
            : domain ? Rewriting.SenderFollows.DOMAIN : Rewriting.SenderFollows.NOTHING;
    Location location =
        settings.location(address ? "expand_h_sender_address" : "expand_h_sender_domain");
    return new Rewriting(
        Dialect.CLASSIC,
        hostSettings,
        envelope,
        headers,
        follows,
        location,
        HeaderEdits.read(settings));
  }

  private AddressRule mapOrDomain(String mapKey, String domainKey) {
    AddressRule.NewDomain domain = newDomain(domainKey);
    if (domain != null && maps.containsKey(mapKey)) {
      settings.warn(
          domainKey,
          domainKey
              + " has no effect: "
              + mapKey
              + " switches it off, even for addresses that it does not match");
      domain = null;
    }
    return new AddressRule(maps(mapKey), domain);
  }

  private AddressRule.@Nullable NewDomain newDomain(String key) {
    String name = settings.domain(key);
    return name == null ? null : new AddressRule.NewDomain(key, name, settings.location(key));
  }

  private List<AddressRule.NamedMap> maps(String... keys) {
    List<AddressRule.NamedMap> present = new ArrayList<>();
    for (String key : keys) {
      if (maps.containsKey(key)) {
        present.add(maps.get(key));
      }
    }
    return present;
  }
}
