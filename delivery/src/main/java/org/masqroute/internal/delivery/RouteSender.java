package org.masqroute.internal.delivery;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.pipe.PipeTransport;
import org.masqroute.internal.route.ReportRouting;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.rewrite.OutgoingHeaders;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.smtp.SmtpTransport;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.RouteConnections;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends mail through one route. It rewrites the original mail as the route says, and hands the
 * result to the SMTP client or the pipe of that route.
 */
public final class RouteSender {
  private static final Logger LOG = LoggerFactory.getLogger(RouteSender.class);

  private final @Nullable Route route;
  private final RouteConnections connections;
  private final BiFunction<OutgoingMail, @Nullable PipeSettings, List<Verdict>> handOver;

  /** What two recipients must have in common to share a mail. */
  private record Copy(List<RecipientState.Header> headers, @Nullable PipeSettings pipe) {}

  private RouteSender(
      @Nullable Route route,
      RouteConnections connections,
      BiFunction<OutgoingMail, @Nullable PipeSettings, List<Verdict>> handOver) {
    this.route = route;
    this.connections = connections;
    this.handOver = handOver;
  }

  public static RouteSender of(Route route, TransportOptions options) {
    return of(route, options, ConnectionLimit.of(route.limits().maxConnections()));
  }

  /** A sender whose connections count towards a limit that others may share. */
  public static RouteSender of(Route route, TransportOptions options, ConnectionLimit limit) {
    if (route.smtp() != null) {
      return over(route, new SmtpTransport(route, options, limit));
    }
    PipeTransport pipes = new PipeTransport(route, options, limit);
    return new RouteSender(
        route, pipes, (mail, pipe) -> pipes.deliver(mail, Objects.requireNonNull(pipe)));
  }

  /** A sender that rewrites nothing. */
  public static RouteSender plain(Transport transport) {
    return over(null, transport);
  }

  private static RouteSender over(@Nullable Route route, Transport transport) {
    return new RouteSender(route, transport, (mail, pipe) -> transport.deliver(mail));
  }

  public RouteConnections connections() {
    return connections;
  }

  /** A verdict for each member, in their order. Never throws. */
  public List<Verdict> send(
      Origin origin, Address sender, List<RecipientState> members, Message original) {
    List<Verdict> verdicts =
        new ArrayList<>(Collections.nCopies(members.size(), Verdict.notTried()));
    try {
      Address returnPath = route == null ? sender : route.rewriteSender(sender);
      String loop = route == null ? null : route.loopIn(original.headers());
      if (loop != null) {
        return Collections.nCopies(members.size(), Verdict.failed("5.4.6", loop));
      }
      copies(sender, members)
          .forEach(
              (copy, positions) -> {
                HeaderBlock submitted = withOwnHeaders(original.headers(), copy.headers());
                HeaderBlock headers =
                    route == null
                        ? OutgoingHeaders.finish(submitted, submitted, null)
                        : route.outgoingHeaders(submitted, returnPath, null);
                List<String> changes = changes(sender, returnPath, submitted, headers);
                OutgoingMail mail =
                    new OutgoingMail(
                        origin,
                        returnPath,
                        positions.stream().map(i -> members.get(i).recipient()).toList(),
                        original.withHeaders(headers));
                List<Verdict> given = handOver.apply(mail, copy.pipe());
                for (int i = 0; i < positions.size(); i++) {
                  verdicts.set(positions.get(i), given.get(i).withChanges(changes));
                }
              });
    } catch (RuntimeException e) {
      LOG.error("mail={} met an internal error and is deferred", origin.id(), e);
      Verdict fault =
          Verdict.deferred(Trouble.NONE, "4.3.0", "internal error: " + Text.oneLine(e.toString()));
      verdicts.replaceAll(verdict -> verdict.trouble() == Trouble.NOT_TRIED ? fault : verdict);
    }
    return verdicts;
  }

  private static List<String> changes(
      Address sender, Address returnPath, HeaderBlock submitted, HeaderBlock outgoing) {
    List<String> changes = new ArrayList<>();
    if (!returnPath.equals(sender)) {
      changes.add("sender rewritten to <" + returnPath + ">");
    }
    changes.addAll(OutgoingHeaders.differences(submitted, outgoing));
    return changes;
  }

  private Map<Copy, List<Integer>> copies(Address sender, List<RecipientState> members) {
    Map<Copy, List<Integer>> copies = new LinkedHashMap<>();
    for (int i = 0; i < members.size(); i++) {
      RecipientState member = members.get(i);
      PipeSettings pipe =
          route == null || route.smtp() != null ? null : pipeOf(route, sender, member.recipient());
      copies.computeIfAbsent(new Copy(member.headers(), pipe), copy -> new ArrayList<>()).add(i);
    }
    return copies;
  }

  private static PipeSettings pipeOf(Route route, Address sender, Recipient recipient) {
    Address to = recipient.address();
    return route.pipeFor(ReportRouting.senderSeenBy(route, sender, to, recipient.names()), to);
  }

  private static HeaderBlock withOwnHeaders(HeaderBlock shared, List<RecipientState.Header> own) {
    HeaderBlock headers = shared;
    for (int i = own.size() - 1; i >= 0; i--) {
      headers = headers.prepend(own.get(i).name(), own.get(i).value());
    }
    return headers;
  }
}
