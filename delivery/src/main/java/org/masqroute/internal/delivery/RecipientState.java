package org.masqroute.internal.delivery;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Verdict;

/**
 * One recipient of a mail, with the routes that it has tried and its last verdict.
 *
 * @param headers what only this recipient gets to see
 * @param tried the routes that have taken it in this pass
 * @param stopped whether a {@code last_route} has taken it in this pass
 * @param route the last route that took it, in this pass or an earlier one
 * @param verdict what came of that
 */
public record RecipientState(
    Recipient recipient,
    List<Header> headers,
    List<String> tried,
    boolean stopped,
    @Nullable String route,
    @Nullable Verdict verdict) {

  /** One of James's per-recipient headers. */
  public record Header(String name, String value) {}

  public static RecipientState of(Recipient recipient, List<Header> headers) {
    return new RecipientState(recipient, headers, List.of(), false, null, null);
  }

  public Address address() {
    return recipient.address();
  }

  public boolean is(Outcome outcome) {
    return verdict != null && verdict.outcome() == outcome;
  }

  public boolean isClosed() {
    return is(Outcome.DELIVERED) || is(Outcome.FAILED);
  }

  /** Back at the first route. */
  public RecipientState again() {
    return new RecipientState(recipient, headers, List.of(), false, route, verdict);
  }

  public RecipientState withVerdict(@Nullable String byRoute, @Nullable Verdict given) {
    return new RecipientState(recipient, headers, tried, stopped, byRoute, given);
  }

  RecipientState takenBy(String taker, boolean last, Verdict given) {
    List<String> routes = new ArrayList<>(tried);
    routes.add(taker);
    return new RecipientState(recipient, headers, routes, last, taker, given);
  }
}
