package org.masqroute.internal.queue.operator;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.Glob;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.queue.jobs.MailRows;
import org.masqroute.internal.queue.state.MailState;

/** The waiting mail that an operator means. Every condition that is given must hold. */
public final class Selection {
  public static final Selection ALL = new Selection(List.of(), null, null, null);

  private static final Pattern ID = Pattern.compile("[0-9A-Z]{1,40}");

  private final Set<String> ids = new LinkedHashSet<>();
  private final MailRows.Hints hints;
  private final @Nullable Glob sender;
  private final @Nullable Glob recipient;
  private final @Nullable String route;

  /** A pattern is read as in a route file's {@code allowed_senders}, but in any case. */
  public Selection(
      List<String> ids, @Nullable String from, @Nullable String to, @Nullable String route) {
    ids.forEach(id -> this.ids.add(id.strip().toUpperCase(Locale.ROOT)));
    this.hints = new MailRows.Hints(glob(from), glob(to), route);
    this.sender = hints.sender() == null ? null : new Glob(hints.sender());
    this.recipient = hints.recipient() == null ? null : new Glob(hints.recipient());
    this.route = route;
  }

  public static Selection of(String id) {
    return new Selection(List.of(id), null, null, null);
  }

  /** Any other text is never handed to a store. */
  public static boolean isId(String text) {
    return ID.matcher(text).matches();
  }

  /** A route may be named without the ending of its file. */
  public static boolean names(String given, @Nullable String route) {
    return given.equals(route)
        || (given + ".route").equals(route)
        || (given + ".table").equals(route);
  }

  private static @Nullable String glob(@Nullable String pattern) {
    if (pattern == null) {
      return null;
    }
    String bare = pattern.strip().toLowerCase(Locale.ROOT).replaceFirst("^<(.*)>$", "$1");
    if (bare.isEmpty() || bare.equals("*")) {
      return bare;
    }
    return bare.startsWith("@") ? "*" + bare : bare.contains("@") ? bare : bare + "@*";
  }

  /** In capitals; empty if it goes by no ids. */
  public Set<String> ids() {
    return ids;
  }

  public boolean hasPatterns() {
    return sender != null || !takesWholeMails();
  }

  /** False if it may take some recipients of a mail, and leave others. */
  boolean takesWholeMails() {
    return recipient == null && route == null;
  }

  MailRows.Hints hints() {
    return hints;
  }

  /** The recipients that it takes. {@code nextRoute} is the one that they wait for, or empty. */
  List<RecipientState> among(MailState mail, String nextRoute) {
    if (!(ids.isEmpty() || ids.contains(mail.id())) || !matches(sender, mail.sender())) {
      return List.of();
    }
    return mail.recipients().stream()
        .filter(each -> route == null || names(route, nextRoute) || names(route, each.route()))
        .filter(
            each -> each.recipient().names().stream().anyMatch(name -> matches(recipient, name)))
        .toList();
  }

  boolean takesAnyOf(MailRows.ListedMail mail) {
    return mail.jobs().stream().anyMatch(job -> !among(job.state(), job.route()).isEmpty());
  }

  private static boolean matches(@Nullable Glob pattern, Address address) {
    return pattern == null || pattern.matches(address.toString().toLowerCase(Locale.ROOT));
  }
}
