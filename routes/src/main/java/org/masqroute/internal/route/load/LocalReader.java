package org.masqroute.internal.route.load;

import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.alias.AliasReader;
import org.masqroute.internal.alias.Aliases;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.route.settings.HostSettings;
import org.masqroute.internal.route.settings.LocalSettings;
import org.masqroute.internal.route.settings.PipeSettings;

/** Reads the keys of masqmail.conf that are about local mail, and the alias file. */
final class LocalReader {
  private LocalReader() {}

  /**
   * Reads them all.
   *
   * @param conf null if there is no masqmail.conf
   * @param aliasFile given on the command line or to the mailet; it replaces {@code alias_file}
   */
  static LocalSettings read(
      @Nullable Settings conf,
      @Nullable Path aliasFile,
      @Nullable PipeSettings mda,
      HostSettings host,
      ConfigFiles files) {
    Aliases aliases = Aliases.NONE;
    Path named = conf == null ? null : conf.file("alias_file");
    if (aliasFile != null) {
      aliases = AliasReader.read(aliasFile, null, files, host::isLocal);
    } else if (conf != null && named != null) {
      aliases = AliasReader.read(named, conf.location("alias_file"), files, host::isLocal);
    }
    if (conf == null) {
      return LocalSettings.of(aliases, null);
    }
    Set<String> mdaUsers = names(conf, "mda_users");
    boolean byDefault = mdaByDefault(conf, mda != null && mdaUsers.isEmpty());
    if (mda == null && (byDefault || !mdaUsers.isEmpty())) {
      conf.warn(
          byDefault ? "mbox_default" : "mda_users", "no mda is set, so the mail goes to Maildirs");
    } else if (mda != null && !byDefault && mdaUsers.isEmpty()) {
      conf.warn("mda", "the mda is never run: set mbox_default = mda, or list mda_users");
    }
    return new LocalSettings(
        aliases,
        mda,
        byDefault,
        mdaUsers,
        names(conf, "mbox_users", "maildir_users"),
        conf.bool("pipe_fromline", false),
        conf.bool("pipe_fromhack", false));
  }

  private static boolean mdaByDefault(Settings conf, boolean usual) {
    String word = conf.word("mbox_default", usual ? "mda" : "maildir");
    if (!List.of("mbox", "maildir", "mda").contains(word)) {
      conf.invalid("mbox_default", "mda, maildir or mbox");
    }
    for (String key : List.of("mbox_default", "mbox_users")) {
      if (key.equals("mbox_default") ? word.equals("mbox") : conf.has(key)) {
        conf.warn(
            key, key + ": no mbox files are written; that mail goes to the server's Maildirs");
      }
    }
    return word.equals("mda");
  }

  private static Set<String> names(Settings conf, String... keys) {
    Set<String> names = new TreeSet<>();
    for (String key : keys) {
      conf.items(key).forEach(item -> names.add(Aliases.fold(item.text())));
    }
    return names;
  }
}
