package org.masqroute.internal.engine;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.jobs.Instruction.Action;
import org.masqroute.internal.queue.operator.ActionCount;
import org.masqroute.internal.queue.operator.ActionRequest;
import org.masqroute.internal.queue.operator.MailSummary;
import org.masqroute.internal.queue.operator.OperatedQueue;
import org.masqroute.internal.queue.operator.Refusal;
import org.masqroute.internal.queue.operator.Selection;
import org.masqroute.internal.queue.operator.StoredQueue;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.settings.HistoryLimits;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.route.FileRoute;

/**
 * Answers an operator's requests about waiting mail, for the admin routes and for commands on a
 * stopped server alike. Parameters and answers are those of docs/monitoring.md.
 */
public final class QueueControls {
  private static final Pattern POSITION = Pattern.compile("([0-9]{1,4})-(.+)");
  private static final int TRACED = 20;
  private static final int MOST_TRACED = 10_000;

  private final List<Source> sources;

  /**
   * One RouteDelivery's mail.
   *
   * @param routing null while the server is stopped, like the limits of its history
   */
  record Source(
      String outgoing,
      OperatedQueue queue,
      @Nullable Routing routing,
      @Nullable HistoryLimits history) {}

  QueueControls(List<Source> sources) {
    this.sources = sources;
  }

  /** Returns what the next page is asked for with; null after the last one. */
  public @Nullable String list(
      Map<String, List<String>> values, Consumer<Map<String, @Nullable Object>> visitor)
      throws MessagingException {
    QueueParameters parameters =
        new QueueParameters(values, "from", "to", "route", "limit", "after");
    requireRoute(parameters.text("route"));
    Selection selection = parameters.filter();
    long limit = parameters.number("limit", Integer.MAX_VALUE);
    String after = parameters.text("after");
    Matcher position = POSITION.matcher(after == null ? "0-start" : after);
    if (!position.matches()) {
      throw new IllegalArgumentException(
          "\"after\" takes what the page before gave as the next one");
    }
    int first = Integer.parseInt(position.group(1));
    long[] seen = {0};
    String[] last = {""};
    // One more than the limit is asked for, to tell whether there is a next page.
    for (int i = first; i < sources.size() && seen[0] <= limit; i++) {
      String prefix = i + "-";
      sources
          .get(i)
          .queue()
          .list(
              selection,
              after != null && i == first ? position.group(2) : null,
              limit >= Integer.MAX_VALUE ? Integer.MAX_VALUE : (int) (limit + 1 - seen[0]),
              mail -> {
                if (++seen[0] <= limit) {
                  last[0] = prefix + mail.position();
                  visitor.accept(AdminJson.mail(mail));
                }
              });
    }
    return seen[0] > limit ? last[0] : null;
  }

  public Map<String, @Nullable Object> show(String id) throws MessagingException {
    for (Source source : sources) {
      MailSummary mail = MailTrace.waiting(source.queue(), id);
      if (mail != null) {
        String name = mail.mail().state().id();
        Map<String, @Nullable Object> view = AdminJson.mail(mail);
        boolean stored = source.queue() instanceof StoredQueue;
        view.put("headers", stored ? headers(source.queue(), name) : null);
        view.put("events", stored ? MailTrace.events(source.queue().history(), name) : null);
        return view;
      }
    }
    throw noSuchMail();
  }

  /** Null if they cannot be read: the rest is worth showing all the more. */
  private static @Nullable List<Map<String, String>> headers(OperatedQueue queue, String id)
      throws MessagingException {
    try (InputStream in = queue.message(id).orElseGet(InputStream::nullInputStream)) {
      return HeaderBlock.read(in).fields().stream()
          .<Map<String, String>>map(
              field -> ImmutableMap.of("name", field.name(), "value", field.value()))
          .toList();
    } catch (IOException e) {
      return null;
    }
  }

  public InputStream message(String id) throws MessagingException, IOException {
    for (Source source : inStores()) {
      Optional<InputStream> message = source.queue().message(id.toUpperCase(Locale.ROOT));
      if (message.isPresent()) {
        return message.get();
      }
    }
    throw noSuchMail();
  }

  public Map<String, @Nullable Object> act(String word, Map<String, List<String>> values)
      throws MessagingException, InterruptedException {
    Action action =
        Stream.of(Action.values())
            .filter(each -> each.word().equals(word))
            .findFirst()
            .orElseThrow(
                () -> Refusal.notFound("the actions are hold, release, retry, bounce and remove"));
    QueueParameters parameters =
        new QueueParameters(values, "id", "from", "to", "route", "all", "via", "dry_run", "as_of");
    Selection selection = parameters.selection();
    requireRoute(parameters.text("route"));
    String via = parameters.text("via");
    if (via != null && action != Action.RETRY) {
      throw new IllegalArgumentException("only retry takes \"via\"");
    }
    requireRoute(via);
    long asOf = parameters.number("as_of", QueueClock.SYSTEM.now());
    List<Source> able =
        action == Action.REMOVE && !selection.ids().isEmpty() ? sources : inStores();
    ActionCount count = new ActionCount();
    String route = null;
    for (Source source : able) {
      String own = via == null ? null : routeToForce(source.routing(), via);
      if (via == null || own != null) {
        route = own;
        source
            .queue()
            .act(
                new ActionRequest(action, selection, own, asOf, parameters.isTrue("dry_run")),
                count);
      }
    }
    Map<String, @Nullable Object> result = new LinkedHashMap<>();
    result.put("action", word);
    result.put("mails", count.mails());
    result.put("recipients", count.recipients());
    result.put("in_delivery", count.inDelivery());
    result.put("not_found", selection.ids().stream().filter(id -> !count.hasFound(id)).toList());
    result.put("via", route);
    result.put("as_of", asOf);
    result.put(
        "skipped",
        sources.stream().filter(each -> !able.contains(each)).map(Source::outgoing).toList());
    return result;
  }

  /** Null if this mailet has no such route. */
  private static @Nullable String routeToForce(@Nullable Routing routing, String given) {
    if (routing == null) {
      throw new IllegalArgumentException("\"via\" needs a running server, which knows the routes");
    }
    String name = routeNamed(routing.active().keySet(), given);
    if (name != null
        && routing.routes().all().stream()
            .noneMatch(route -> route.name().equals(name) && route instanceof FileRoute)) {
      throw new IllegalArgumentException(
          "\"via\" takes a route file; "
              + name
              + " has no destination for mail that it does not match");
    }
    return name;
  }

  public Map<String, @Nullable Object> trace(Map<String, List<String>> values)
      throws MessagingException {
    QueueParameters parameters = new QueueParameters(values, "word", "limit");
    List<Source> stores = inStores();
    Map<String, @Nullable Object> answer =
        new MailTrace(stores.stream().map(Source::queue).toList())
            .of(
                parameters.required("word"),
                (int) Math.min(MOST_TRACED, parameters.number("limit", TRACED)));
    answer.put(
        "history_seconds",
        stores.stream()
            .flatMap(source -> Stream.ofNullable(source.history()))
            .map(limits -> limits.age().toSeconds())
            .max(Comparator.naturalOrder())
            .orElse(null));
    return answer;
  }

  /** The sources with a SQL store. If there are none, all of them, so that they refuse. */
  private List<Source> inStores() {
    List<Source> stores =
        sources.stream().filter(source -> source.queue() instanceof StoredQueue).toList();
    return stores.isEmpty() ? sources : stores;
  }

  private void requireRoute(@Nullable String given) {
    List<String> known =
        sources.stream()
            .flatMap(source -> Stream.ofNullable(source.routing()))
            .flatMap(routing -> routing.active().keySet().stream())
            .distinct()
            .toList();
    if (given != null && !known.isEmpty() && routeNamed(known, given) == null) {
      throw new IllegalArgumentException(noSuchRoute(known, given));
    }
  }

  static @Nullable String routeNamed(Collection<String> known, String given) {
    return known.contains(given)
        ? given
        : known.stream().filter(name -> Selection.names(given, name)).findFirst().orElse(null);
  }

  static String noSuchRoute(Collection<String> known, String given) {
    return "there is no route "
        + Text.quoted(given)
        + " (known: "
        + Ascii.truncate(String.join(", ", known), 300, "...")
        + ")";
  }

  private static Refusal noSuchMail() {
    return Refusal.notFound("no waiting mail has that id");
  }
}
