package org.masqroute.internal.route;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.condition.Reason;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.rewrite.Change;
import org.masqroute.internal.route.rewrite.OutgoingHeaders;
import org.masqroute.internal.route.rewrite.Rewriting;
import org.masqroute.internal.route.settings.DkimSettings;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.route.settings.SmtpSettings;

/**
 * A route file or a call table: which mail it takes, how it rewrites it, and where it sends it.
 * Immutable, and safe for any number of threads.
 */
public abstract sealed class Route permits FileRoute, CallTable {
  private final String name;
  private final Location location;
  private final Fingerprint fingerprint;
  private final Rewriting rewriting;

  Route(String name, Location location, Fingerprint fingerprint, Rewriting rewriting) {
    this.name = name;
    this.location = location;
    this.fingerprint = fingerprint;
    this.rewriting = rewriting;
  }

  /** The file's name, or its path where two files of one set share a name. */
  public final String name() {
    return name;
  }

  /** The file that it was read from. */
  public final Location location() {
    return location;
  }

  /** Changes with the file, with any file that it names, and with what it takes from the conf. */
  public final String fingerprint() {
    return fingerprint.value();
  }

  /** Whether every condition holds for this recipient of this mail. */
  public final boolean accepts(Submission mail, Address recipient) {
    return accepts(mail, recipient, null);
  }

  /** The same, adding each step to {@code reasons}; after a refusal, the last is its cause. */
  public abstract boolean accepts(
      Submission mail, Address recipient, @Nullable List<Reason> reasons);

  public abstract boolean allowsSender(Address sender);

  public abstract boolean allowsRecipient(Address recipient);

  public abstract boolean allowsFromHeader(Submission mail);

  public abstract boolean allowsUser(Submission mail);

  /** The file's {@code last_route}; false for a table, where each line has its own. */
  public abstract boolean lastRoute();

  /** Whether a recipient that this route has taken is offered to no later one. */
  public final boolean lastRouteFor(Address originalSender, Address recipient) {
    return lastRouteAt(originalSender, recipient) != null;
  }

  /** The line that makes this route the last for that mail, if one does. */
  public abstract @Nullable Location lastRouteAt(Address originalSender, Address recipient);

  public final Address rewriteSender(Address sender) {
    return rewriting.sender(sender, null);
  }

  /** The headers as this route rewrites them; the very same block if nothing changes. */
  public final HeaderBlock rewriteHeaders(HeaderBlock headers, Address rewrittenSender) {
    return rewriting.headers(headers, rewrittenSender, null);
  }

  /**
   * The headers as they leave by this route: rewritten, and then {@linkplain OutgoingHeaders#finish
   * finished}.
   *
   * @param changes gets each change with its reason, if it is not null
   */
  public final HeaderBlock outgoingHeaders(
      HeaderBlock submitted, Address rewrittenSender, @Nullable List<Change> changes) {
    return OutgoingHeaders.finish(
        submitted, rewriting.headers(submitted, rewrittenSender, changes), changes);
  }

  /** What sending by this route does to each address and header, the envelope sender first. */
  public final List<Change> changes(Address sender, HeaderBlock headers) {
    List<Change> changes = new ArrayList<>();
    outgoingHeaders(headers, rewriting.sender(sender, changes), changes);
    return changes;
  }

  /** Why this route must fail the mail as a loop; null if it need not. See {@link HeaderEdits}. */
  public final @Nullable String loopIn(HeaderBlock submitted) {
    return rewriting.headerEdits().loopIn(submitted);
  }

  /** Null for a pipe or a table. */
  public abstract @Nullable SmtpSettings smtp();

  /**
   * The program for a mail that this route accepts.
   *
   * @throws IllegalStateException on an SMTP route, or if no line of a table matches
   */
  public abstract PipeSettings pipeFor(Address originalSender, Address recipient);

  /** True if each recipient's domain is contacted on its own. */
  public final boolean isDirect() {
    SmtpSettings smtp = smtp();
    return smtp != null && smtp.host() == null && smtp.wrapper() == null;
  }

  public abstract @Nullable DkimSettings dkim();

  public abstract Limits limits();

  /** The sender as conditions see it. */
  final NormalizedAddress normalized(Address sender) {
    return new NormalizedAddress(rewriting.qualified(sender));
  }

  final Rewriting rewriting() {
    return rewriting;
  }

  @Override
  public final String toString() {
    return name;
  }
}
