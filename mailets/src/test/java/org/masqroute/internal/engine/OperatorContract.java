package org.masqroute.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What an operator can do with mail in a SQL store. */
abstract class OperatorContract extends OperatorFixture {
  private static final String LATER = "451 4.3.0 later";

  private void startDeferring(String... lines) throws Exception {
    first.reply(Step.RCPT, LATER);
    route("1", first, lines);
    start("delayTime", "1 hour");
  }

  @Test
  void heldMailOutlastsFlushesPatternsAndRestartsUntilItIsReleased() throws Exception {
    startDeferring();
    james.submit("held", "a@far.example");
    james.submit("free", "b@far.example");
    awaitState("deferred", 2);

    assertThat(touched("hold", "to=A@FAR.example")).isEqualTo(1);
    assertThat(touched("hold", "to=a")).isZero();
    first.behave();
    assertThat(touched("retry", "all=true")).isEqualTo(1);
    until(() -> james.queue().size() == 1);
    stop();
    startAgain();
    james.controls().flush();
    james.submit("after", "c@far.example");
    until(() -> first.arrivalCount() == 2 && james.queue().size() == 1);

    assertThat(subjects(first)).containsExactly("free", "after");
    assertThat(james.queue().get(0).path("held_by").asText()).isEqualTo("operator");
    assertThat(touched("release", "route=1")).isEqualTo(1);
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("free", "after", "held");
  }

  @ParameterizedTest
  @CsvSource({"hold, 1, 0", "bounce, 0, 1", "remove, 0, 0"})
  void anActionDuringAnAttemptAppliesToWhatThatLeaves(String action, int waiting, int bounces)
      throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply).reply(Step.END, SmtpPeer.STALL);
    route("1", first);
    route("2", second);
    start();
    james.submit("racing", "a@far.example", "b@far.example");
    until(() -> first.stalled() == 1);

    JsonNode result = act(action, "route=1.route");
    assertThat(result.path("in_delivery").asInt()).isEqualTo(1);
    assertThat(result.path("recipients").asInt()).isEqualTo(2);
    first.behave();
    until(() -> james.count("held") == waiting && james.queue().size() == waiting);

    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(second.connections()).isZero();
    assertThat(james.spooled)
        .hasSize(bounces)
        .allSatisfy(
            bounce ->
                assertThat(bounce.text())
                    .contains("b@far.example", "cancelled")
                    .doesNotContain("rfc822; a@far.example", "rfc822;a@far.example"));
  }

  @Test
  void noMailIsLostOrRepeatedWhileHoldsAndReleasesRaceWithDeliveries() throws Exception {
    Set<String> seen = ConcurrentHashMap.newKeySet();
    first.reply(Step.RCPT, to -> seen.add(to) ? LATER : null);
    route("1", first);
    start("delayTime", "1000 * 50");
    for (int i = 0; i < 40; i++) {
      james.submit("m" + i, "x" + i + "@far.example", "y" + i + "@far.example");
      act(List.of("hold", "release", "retry").get(i % 3), i % 2 == 0 ? "all=true" : "to=x*");
    }
    act("release", "all=true");
    awaitEmptyQueue();

    assertThat(recipients(first)).hasSize(80).doesNotHaveDuplicates();
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void aSelectionLeavesAMailsOtherRecipientsAlone() throws Exception {
    startDeferring();
    james.submit("three", "a@far.example", "b@far.example", "c@near.example");
    awaitState("deferred", 1);

    assertThat(touched("bounce", "to=a@*&dry_run=true")).isEqualTo(1);
    assertThat(touched("bounce", "to=a@*&from=eve@*")).isZero();
    assertThat(james.queue().get(0).path("recipients")).hasSize(3);
    assertThat(touched("bounce", "to=a@*&from=*@host.test")).isEqualTo(1);
    assertThat(touched("remove", "to=@near.example")).isEqualTo(1);
    until(() -> james.spooled.size() == 1);
    first.behave();
    act("retry", "id=" + onlyId());
    awaitEmptyQueue();

    assertThat(recipients(first)).containsExactly("b@far.example");
    assertThat(james.spooled)
        .singleElement()
        .satisfies(
            bounce ->
                assertThat(bounce.text())
                    .contains("a@far.example", LATER)
                    .doesNotContain("c@near.example"));
  }

  @Test
  void mailThatCameAfterTheCountIsNotRemoved() throws Exception {
    startDeferring();
    james.submit("old", "a@far.example");
    awaitState("deferred", 1);
    long asOf = act("remove", "all=true&dry_run=true").path("as_of").asLong();
    until(() -> QueueClock.SYSTEM.now() > asOf);
    james.submit("new", "a@far.example");
    awaitState("deferred", 2);

    assertThat(touched("remove", "all=true&as_of=" + asOf)).isEqualTo(1);
    assertThat(list("").findValuesAsText("subject")).containsExactly("new");
  }

  @Test
  void viaPassesOverTheConditionsForOneAttemptOnly() throws Exception {
    second.reply(Step.RCPT, "451 4.3.0 not here either");
    route("2", second, "allowed_senders = eve@*", "set_return_path_domain = two.example");
    startDeferring();
    james.submit("detour", "a@far.example");
    awaitState("deferred", 1);
    String id = onlyId();
    act("hold", "id=" + id);

    assertThat(act("retry", "via=2&id=" + id).path("via").asText()).isEqualTo("2.route");
    until(
        () ->
            show(id).path("last_reply").asText().contains("either")
                && james.count("deferred") == 1);
    assertThat(first.commands()).filteredOn(line -> line.startsWith("RCPT")).hasSize(1);
    assertThat(show(id).path("events").toString())
        .contains("\"via\":\"2.route\"", "passing over its conditions", "ann@two.example");
    setPaused("2", true);
    first.behave();
    second.behave();
    james.controls().flush();
    awaitEmptyQueue();

    assertThat(subjects(first)).containsExactly("detour");
    assertThat(second.arrivals()).isEmpty();
  }

  @Test
  void aRetryEndsThePauseThatTroubleHasCaused() throws Exception {
    first.account("ann", "new");
    route("1", first, "auth_login = ann", "auth_secret = old");
    start("delayTime", "1 hour");
    james.submit("m", "a@far.example");
    awaitState("deferred", 1);
    assertThat(james.status().at("/routes/0/state").asText()).isEqualTo("paused");

    first.account("ann", "old");
    act("retry", "id=" + onlyId());
    awaitEmptyQueue();

    assertThat(first.arrivalCount()).isEqualTo(1);
  }

  @Test
  void aPausedRoutesMailWaitsForItAcrossFlushesReloadsAndRestarts() throws Exception {
    route("1", first, "allowed_recipients = a@*");
    route("2", second);
    start();
    setPaused("1.route", true);
    james.submit("waits", "a@far.example");
    stop();
    startAgain();
    route("1", first, "allowed_recipients = \"a@*; c@*\"");
    assertThat(james.controls().reload()).isEmpty();
    james.submit("waits", "a@far.example");
    james.submit("passes", "b@far.example");
    until(() -> second.arrivalCount() == 1 && james.count("held") == 2);

    JsonNode route = james.status().at("/routes/0");
    assertThat(route.path("paused_by_operator").asBoolean()).isTrue();
    until(() -> james.status().at("/routes/0/waiting").asInt() == 2);
    assertThat(james.status().at("/routes/1/last_reply_at").isTextual()).isTrue();
    assertThat(james.controls().troubles()).containsExactly("1.route is paused by the operator");
    assertThat(first.connections()).isZero();
    setPaused("1.route", false);
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("waits", "waits");
    assertThat(subjects(second)).containsExactly("passes");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void timeOnHoldOrBehindAPauseDoesNotCountTowardsExpiry(boolean byPause) throws Exception {
    first.reply(Step.RCPT, LATER);
    route("1", first);
    startWithConf(
        "max_defer_time = 6s\npermanent_routes = \"" + folder.resolve("conf/routes/1.route") + "\"",
        "delayTime",
        "1000 * 500");
    james.submit("m", "a@far.example");
    until(() -> james.queue().size() == 1);
    if (byPause) {
      setPaused("1", true);
    } else {
      act("hold", "all=true");
    }
    until(() -> james.queue().get(0).path("age_seconds").asInt() >= 7);
    String id = onlyId();
    int before = show(id).path("retries").asInt();

    setPaused("1", false);
    act("release", "all=true");
    until(() -> show(id).path("retries").asInt() > before);

    assertThat(james.spooled).isEmpty();
  }

  @Test
  void theListingHasSizesSubjectsFiltersAndPages() throws Exception {
    route("1", first, "allowed_recipients = \"*@far.example\"");
    route("2", second);
    start();
    setPaused("1", true);
    setPaused("2", true);
    for (int i = 0; i < 120; i++) {
      james.submit("m" + i, "r" + i + "@far.example");
    }
    james.submit(TestJames.mail("", "=?UTF-8?Q?Gr=C3=BC=C3=9Fe=00=1B?=", "\"o%dd\"@near.example"));

    List<String> paged = new ArrayList<>();
    for (String after = ""; after != null; ) {
      JsonNode page = list("to=*@far.example&limit=40&after=" + after);
      assertThat(page.path("mails")).hasSize(40);
      paged.addAll(page.findValuesAsText("subject"));
      after = page.path("next").textValue();
    }
    assertThat(paged).isEqualTo(IntStream.range(0, 120).mapToObj(i -> "m" + i).toList());
    for (String filter : List.of("from=<>", "route=2", "to=*%d*", "to=*@[m-o]ear.example")) {
      assertThat(list(filter).findValuesAsText("subject")).as(filter).containsExactly("Grüße??");
    }
    assertThat(list("to=r1?").path("mails")).hasSize(10);
    assertThat(list("to=ann@host.test").path("mails")).isEmpty();
    JsonNode mail = list("limit=1").at("/mails/0");
    try (InputStream message = james.controls().queue().message(mail.path("id").asText())) {
      assertThat(new String(message.readAllBytes(), UTF_8))
          .endsWith("Subject: m0\r\n\r\nHello.\r\n")
          .hasSize(mail.path("size").asInt());
    }
    assertThat(show(mail.path("id").asText()).path("headers").findValuesAsText("name"))
        .containsExactly("From", "Bcc", "Subject");
    assertThat(touched("remove", "route=1")).isEqualTo(120);
    assertThat(james.queue()).hasSize(1);
  }

  @Test
  void aRequestThatCouldMeanOtherMailIsRefused() throws Exception {
    startDeferring();
    james.submit("m", "a@far.example");
    awaitState("deferred", 1);

    for (String query :
        List.of(
            "",
            "all=false",
            "from=",
            "to=a&from=",
            "to=a&form=eve",
            "all=true&to=b",
            "id=1&to=a",
            "route=3",
            "all=true&via=1",
            "all=true&dry_run=yes")) {
      assertThatThrownBy(() -> act("remove", query), query)
          .isInstanceOf(IllegalArgumentException.class);
    }
    assertThatThrownBy(() -> act("retry", "all=true&via=3")).hasMessageContaining("known: 1.route");
    assertThatThrownBy(() -> setPaused("3", true)).hasMessageContaining("known: 1.route");
    assertThatThrownBy(() -> list("after=0-x")).isInstanceOf(IllegalArgumentException.class);
    assertThat(act("remove", "id=%&id=1K").path("not_found")).hasSize(2);
    assertThat(james.queue()).hasSize(1);
  }

  @Test
  void aTraceTellsEachAttemptWithItsDecidingLineAndOutlastsARestart() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first, "allowed_senders = \"*@host.test\"", "set_return_path_domain = isp.example");
    route("2", second);
    start();
    james.submit(
        "traced\r\nMessage-ID: <K3f[9]@box.lan>",
        "a@far.example",
        "b@far.example",
        "c@far.example");
    james.submit("other", "a@other.example");
    until(() -> james.spooled.size() == 1 && james.queue().isEmpty() && second.arrivalCount() == 1);
    stop();
    startAgain();

    JsonNode traced = trace("<k3f[9]@box.lan>");
    JsonNode mail = traced.get(0);
    assertThat(mail.path("state").asText()).isEqualTo("mixed");
    assertThat(mail.path("events").findValuesAsText("event"))
        .containsExactly("accepted", "delivered", "deferred", "failed", "delivered", "reported");
    JsonNode deferred = mail.at("/events/2");
    assertThat(deferred.at("/decided_by/0").asText())
        .isEqualTo("1.route:2: allowed_senders \"*@host.test\" matches ann@host.test");
    assertThat(deferred.path("mail_from").asText()).isEqualTo("ann@isp.example");
    assertThat(deferred.path("reply").asText()).isEqualTo("451 4.3.0 not now");
    assertThat(traced).hasSize(2);
    assertThat(traced.get(1).path("report_on")).isEqualTo(mail.path("id"));
    assertThat(traced.toString()).doesNotContain("Hello.");
    for (String word :
        List.of(
            mail.path("id").asText().toLowerCase(Locale.ROOT),
            "C@far.example",
            "*@far.example",
            traced.get(1).path("id").asText())) {
      assertThat(trace(word)).as(word).isEqualTo(traced);
    }
    assertThat(trace("ann@isp.example")).hasSize(3);
    assertThat(trace("far.example")).isEmpty();
    assertThat(trace("%")).isEmpty();
  }

  @Test
  void aHistoryOfNoneRecordsNothingAndDeletesWhatThereWas() throws Exception {
    route("1", first);
    start();
    james.submit("before", "a@far.example");
    until(() -> trace("a@far.example").findValuesAsText("state").equals(List.of("delivered")));
    stop();

    start("history", "none");
    james.submit("after", "b@far.example");
    assertThat(trace("b@far.example")).isEmpty();
    until(() -> trace("a@far.example").isEmpty());
  }
}
