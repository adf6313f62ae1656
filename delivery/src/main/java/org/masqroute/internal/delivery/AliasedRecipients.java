package org.masqroute.internal.delivery;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.AliasOrigin;
import org.masqroute.internal.transport.Recipient;

/**
 * Replaces each recipient that is an alias by one recipient for each of its targets, so that each
 * has an outcome of its own. Doing so again changes nothing, unless the aliases have changed.
 */
public final class AliasedRecipients {
  private final RouteSet routes;
  private final Map<Address, List<AliasTarget>> targets = new HashMap<>();
  private final Map<Address, List<String>> checksums = new HashMap<>();

  private AliasedRecipients(RouteSet routes) {
    this.routes = routes;
  }

  /** No target is added that is among the recipients already. */
  public static List<RecipientState> expand(RouteSet routes, List<RecipientState> recipients) {
    AliasedRecipients aliased = new AliasedRecipients(routes);
    if (recipients.stream().noneMatch(aliased::needsExpanding)) {
      return recipients.stream().map(aliased::withTargetsKnown).toList();
    }
    Set<String> present = new HashSet<>();
    recipients.stream()
        .filter(state -> !aliased.needsExpanding(state))
        .forEach(state -> present.add(identity(routes, state.recipient())));
    List<RecipientState> all = new ArrayList<>();
    for (RecipientState state : recipients) {
      if (aliased.needsExpanding(state)) {
        aliased.successors(state.recipient()).stream()
            .filter(recipient -> present.add(identity(routes, recipient)))
            .forEach(recipient -> all.add(RecipientState.of(recipient, state.headers())));
      } else {
        all.add(aliased.withTargetsKnown(state));
      }
    }
    return all;
  }

  /** True for a command or Maildir that its alias no longer names. */
  public static boolean hasLeftTheFile(RouteSet routes, RecipientState state) {
    return state.recipient().aliasTarget() != null
        && new AliasedRecipients(routes).needsExpanding(state);
  }

  /** The same for two recipients that need only one copy between them. */
  static String identity(RouteSet routes, Recipient recipient) {
    String target = recipient.aliasTarget();
    return target != null
        ? target
        : AliasTarget.identityOf(recipient.address(), routes.isLocal(recipient.address()));
  }

  private boolean needsExpanding(RecipientState state) {
    Recipient recipient = state.recipient();
    if (state.isClosed()) {
      return false;
    } else if (recipient.alias() == null) {
      return !targetsOf(recipient.address()).isEmpty();
    }
    String target = recipient.aliasTarget();
    return target != null && !checksumsOf(recipient.address()).contains(target);
  }

  /**
   * When another target has left the alias of a waiting command, the new targets take that one's
   * place. They must not get a second copy if this command leaves later.
   */
  private RecipientState withTargetsKnown(RecipientState state) {
    Recipient recipient = state.recipient();
    AliasOrigin before = recipient.alias();
    if (before == null || before.target() == null || state.isClosed()) {
      return state;
    }
    List<String> now = checksumsOf(recipient.address());
    if (new HashSet<>(now).containsAll(before.known())) {
      return state;
    }
    AliasOrigin origin = new AliasOrigin(before.original(), before.alias(), before.target(), now);
    return new RecipientState(
        recipient.aliasedTo(recipient.address(), recipient.notifyOn(), origin),
        state.headers(),
        state.tried(),
        state.stopped(),
        state.route(),
        state.verdict());
  }

  /**
   * For a command or Maildir that has left the file, these are the targets that have joined its
   * alias since: the others have their copy. If there are none, the name's mailbox gets the mail,
   * unless it was a target too.
   */
  private List<Recipient> successors(Recipient recipient) {
    Address address = recipient.address();
    AliasOrigin before = recipient.alias();
    Address original = before == null ? address : before.original();
    Set<String> served = new HashSet<>(before == null ? List.of() : before.known());
    List<Recipient> successors = new ArrayList<>();
    for (AliasTarget target : targetsOf(address)) {
      if (!served.contains(target.checksum())) {
        AliasOrigin origin =
            target.isAddress()
                ? new AliasOrigin(original, target.alias(), null, List.of())
                : new AliasOrigin(
                    original, target.alias(), target.checksum(), checksumsOf(target.alias()));
        // RFC 3461 5.2.7.3: the wish for a notice of success goes to one target only.
        List<String> notifyOn =
            successors.isEmpty() ? recipient.notifyOn() : withoutSuccess(recipient.notifyOn());
        successors.add(recipient.aliasedTo(target.address(), notifyOn, origin));
      }
    }
    if (successors.isEmpty() && !served.contains(AliasTarget.checksumOfMailbox(address))) {
      AliasOrigin origin = new AliasOrigin(original, address, null, List.of());
      successors.add(recipient.aliasedTo(address, recipient.notifyOn(), origin));
    }
    return successors;
  }

  private static List<String> withoutSuccess(List<String> notifyOn) {
    List<String> others = notifyOn.stream().filter(word -> !word.equals("SUCCESS")).toList();
    return others.isEmpty() && !notifyOn.isEmpty() ? List.of("NEVER") : others;
  }

  private List<AliasTarget> targetsOf(Address address) {
    return routes.aliases().size() == 0
        ? List.of()
        : targets.computeIfAbsent(address, routes.aliases()::expand);
  }

  private List<String> checksumsOf(Address alias) {
    return checksums.computeIfAbsent(
        alias, key -> targetsOf(key).stream().map(AliasTarget::checksum).toList());
  }
}
