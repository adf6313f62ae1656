package org.masqroute.internal.transport;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;

/**
 * Tells how a recipient came out of the aliases. A command or a path is never part of it: only the
 * alias file in force can turn {@code target} back into one.
 *
 * @param original the recipient that the mail was sent to
 * @param alias the local address whose alias named this recipient
 * @param target the checksum of a target that is no address; null for an address
 * @param known with a {@code target}, the checksums of all targets that the alias had at the time
 */
public record AliasOrigin(
    Address original, Address alias, @Nullable String target, List<String> known) {}
