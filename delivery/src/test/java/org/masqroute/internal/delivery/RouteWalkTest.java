package org.masqroute.internal.delivery;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

class RouteWalkTest {
  private static final Address ANN = new Address("ann", "host.test");
  @TempDir Path folder;

  private RouteSet routes(List<String> conditions) throws Exception {
    for (int i = 0; i < conditions.size(); i++) {
      Files.writeString(
          folder.resolve("%04d.route".formatted(i)), "mail_host = isp\n" + conditions.get(i));
    }
    return RouteLoader.load(new RouteSource(null, List.of(folder), null, "host.test", null));
  }

  private static RouteWalk walk(RouteSet routes, List<String> recipients) {
    return new RouteWalk(
        routes,
        null,
        false,
        ANN,
        HeaderBlock.EMPTY,
        recipients.stream()
            .map(text -> RecipientState.of(Recipient.of(Address.parse(text, "")), List.of()))
            .toList());
  }

  @Test
  void aThousandRecipientsAreEachOfferedOnlyToTheirOwnRoute() throws Exception {
    RouteSet routes =
        routes(
            IntStream.range(0, 1000)
                .mapToObj(i -> "allowed_recipients = *@d" + i + ".example")
                .toList());
    RouteWalk walk =
        walk(
            routes,
            IntStream.range(0, 1000).mapToObj(i -> "bob@d" + (999 - i) + ".example").toList());
    assertThat(walk.recipients())
        .allMatch(state -> routes.routesThatMayTake(state.address(), null).size() == 1);

    for (int i = 0; i < 1000; i++) {
      RecipientGroup group = walk.nextGroups().get(0);
      assertThat(group.route()).isSameAs(routes.all().get(i));
      assertThat(group.members()).containsExactly(999 - i);
      walk.record(group, List.of(Verdict.delivered("sent")));
    }
    assertThat(walk.nextGroups()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "bob@far.example",
        "bob@FAR.example.",
        "\"bob\"@far.example",
        "Bob@sub.far.example",
        "eve@xn--bcher-kva.example",
        "eve@bücher.example",
        "\"a@b\"@far.example"
      })
  void aDeferredRecipientMeetsExactlyTheRoutesThatAcceptItInTheirOrder(String recipient)
      throws Exception {
    RouteSet routes =
        routes(
            List.of(
                "allowed_recipients = bob@Far.example; bob",
                "allowed_rcpt_domains = far.example",
                "allowed_recipients = *@*.far.example",
                "denied_recipients = bob",
                "allowed_recipients = eve@bücher.example",
                "allowed_rcpt_domains = xn--bcher-kva.example",
                "allowed_recipients = <b?b@far.example>",
                "allowed_recipients = ~^eve",
                "allowed_recipients = Bob",
                "allowed_recipients = a@b@far.example"));
    RouteWalk walk = walk(routes, List.of(recipient));
    List<Route> met = new ArrayList<>();
    for (List<RecipientGroup> groups = walk.nextGroups();
        !groups.isEmpty();
        groups = walk.nextGroups()) {
      met.add(groups.get(0).route());
      walk.record(groups.get(0), List.of(Verdict.deferred(Trouble.NONE, "4.0.0", "later")));
    }
    Submission mail = new Submission(ANN, HeaderBlock.EMPTY, "host.test");
    assertThat(met)
        .hasSizeGreaterThan(1)
        .isEqualTo(
            routes.all().stream()
                .filter(route -> route.accepts(mail, Address.parse(recipient, "")))
                .toList());
  }
}
