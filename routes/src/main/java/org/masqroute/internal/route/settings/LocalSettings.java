package org.masqroute.internal.route.settings;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.alias.Aliases;
import org.masqroute.internal.mail.Address;

/**
 * What becomes of local mail: the aliases, and who gets it by the {@code mda}. Everybody else gets
 * it in a Maildir.
 *
 * @param mdaUsers folded names, like {@code maildirUsers}
 * @param fromLine {@code pipe_fromline}, for the commands of aliases
 * @param fromHack {@code pipe_fromhack}, likewise
 */
public record LocalSettings(
    Aliases aliases,
    @Nullable PipeSettings mda,
    boolean mdaByDefault,
    Set<String> mdaUsers,
    Set<String> maildirUsers,
    boolean fromLine,
    boolean fromHack) {

  /** With the {@code mda} for everybody, if there is one. */
  public static LocalSettings of(Aliases aliases, @Nullable PipeSettings mda) {
    return new LocalSettings(aliases, mda, true, Set.of(), Set.of(), false, false);
  }

  /** The program that takes this recipient's mail; null for a Maildir. */
  public @Nullable PipeSettings mdaFor(Address recipient) {
    String name = Aliases.fold(recipient.plainLocal());
    return !maildirUsers.contains(name) && (mdaByDefault || mdaUsers.contains(name)) ? mda : null;
  }
}
