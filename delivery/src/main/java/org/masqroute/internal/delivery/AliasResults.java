package org.masqroute.internal.delivery;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.pipe.AliasTransport;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Verdict;

/**
 * Aliases for a {@link SingleAttempt}. It sends to the targets that take the routes, and leaves
 * commands and Maildirs to a server, whose user they are meant for.
 */
final class AliasResults {
  private static final List<Outcome> BEST_FIRST =
      List.of(Outcome.DELIVERED, Outcome.UNROUTED, Outcome.DEFERRED, Outcome.FAILED);

  private AliasResults() {}

  /** The recipients with the aliases expanded. Targets that take no route have their verdict. */
  static List<RecipientState> expand(RouteSet routes, List<Recipient> recipients) {
    List<RecipientState> given =
        recipients.stream().map(recipient -> RecipientState.of(recipient, List.of())).toList();
    return AliasedRecipients.expand(routes, given).stream()
        .map(state -> settled(state, targetOf(routes, state.recipient())))
        .toList();
  }

  private static @Nullable AliasTarget targetOf(RouteSet routes, Recipient recipient) {
    String checksum = recipient.aliasTarget();
    return checksum == null ? null : routes.aliases().find(recipient.address(), checksum);
  }

  private static RecipientState settled(RecipientState state, @Nullable AliasTarget target) {
    return target == null
        ? state
        : state.takenBy(RecipientGroup.LOCAL, true, AliasTransport.withoutDelivering(target));
  }

  /** One result for each recipient as it was given. An alias has the worst of its targets'. */
  static List<SingleAttempt.Result> byRecipient(
      RouteSet routes, List<Recipient> given, List<SingleAttempt.Result> results) {
    Map<Recipient, SingleAttempt.Result> own = new HashMap<>();
    Map<String, SingleAttempt.Result> byIdentity = new HashMap<>();
    for (SingleAttempt.Result result : results) {
      own.put(result.recipient(), result);
      byIdentity.put(AliasedRecipients.identity(routes, result.recipient()), result);
    }
    return given.stream()
        .map(one -> own.containsKey(one) ? own.get(one) : ofAlias(routes, one, byIdentity))
        .toList();
  }

  private static SingleAttempt.Result ofAlias(
      RouteSet routes, Recipient alias, Map<String, SingleAttempt.Result> byIdentity) {
    List<SingleAttempt.Result> results =
        expand(routes, List.of(alias)).stream()
            .map(state -> AliasedRecipients.identity(routes, state.recipient()))
            .map(identity -> Objects.requireNonNull(byIdentity.get(identity)))
            .toList();
    SingleAttempt.Result worst =
        results.stream()
            .max(Comparator.comparingInt(one -> BEST_FIRST.indexOf(one.verdict().outcome())))
            .orElseThrow();
    Verdict verdict = worst.verdict();
    return new SingleAttempt.Result(
        alias,
        new Verdict(
            verdict.outcome(),
            verdict.trouble(),
            verdict.status(),
            results.stream().map(AliasResults::describe).collect(Collectors.joining("; ")),
            verdict.reply(),
            verdict.relay(),
            verdict.dsnPassedOn()),
        worst.route());
  }

  private static String describe(SingleAttempt.Result result) {
    Verdict verdict = result.verdict();
    return result.recipient().address() + " " + verdict.outcome().word() + ": " + verdict.reason();
  }
}
