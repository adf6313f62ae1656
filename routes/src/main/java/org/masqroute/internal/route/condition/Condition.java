package org.masqroute.internal.route.condition;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.pattern.ListKind;
import org.masqroute.internal.config.pattern.ListReader;
import org.masqroute.internal.config.pattern.ListUse;
import org.masqroute.internal.config.pattern.MatchedEntry;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Text;

/**
 * One allow or deny list of a route.
 *
 * @param senderForFrom whether the envelope sender is compared in place of a missing From header
 */
public record Condition(
    Key key, boolean denies, PatternList list, boolean senderForFrom, Location location) {
  public static final String SENDER_FOR_FROM = "from_defaults_to_sender";

  /** Which address a list is compared with. */
  public enum Subject {
    SENDER,
    FROM_HEADER,
    RECIPIENT,
    USER
  }

  /** An allow key and the deny key that belongs to it. */
  public enum Key {
    MAIL_LOCALS(
        "allowed_mail_locals", "not_allowed_mail_locals", Subject.SENDER, ListKind.LOCAL_PARTS),
    RETURN_PATHS(
        "allowed_return_paths", "not_allowed_return_paths", Subject.SENDER, ListKind.ADDRESSES),
    SENDERS("allowed_senders", "denied_senders", Subject.SENDER, ListKind.ADDRESSES),
    FROM_HDRS("allowed_from_hdrs", "denied_from_hdrs", Subject.FROM_HEADER, ListKind.ADDRESSES),
    RCPT_DOMAINS(
        "allowed_rcpt_domains", "not_allowed_rcpt_domains", Subject.RECIPIENT, ListKind.DOMAINS),
    RECIPIENTS("allowed_recipients", "denied_recipients", Subject.RECIPIENT, ListKind.ADDRESSES),
    USERS("allowed_users", "denied_users", Subject.USER, ListKind.LOGINS);

    public final String allow;
    public final String deny;
    final Subject subject;
    final ListKind kind;

    Key(String allow, String deny, Subject subject, ListKind kind) {
      this.allow = allow;
      this.deny = deny;
      this.subject = subject;
      this.kind = kind;
    }
  }

  /** The file's conditions, without those that every mail passes. */
  public static List<Condition> read(Settings settings, ListReader lists) {
    List<Condition> conditions = new ArrayList<>();
    boolean senderForFrom = settings.bool(SENDER_FOR_FROM, false);
    if (senderForFrom && !settings.has(Key.FROM_HDRS.allow) && !settings.has(Key.FROM_HDRS.deny)) {
      settings.warn(SENDER_FOR_FROM, SENDER_FOR_FROM + " has no effect without a from_hdrs list");
    }
    for (Key key : Key.values()) {
      for (boolean denies : new boolean[] {true, false}) {
        String name = denies ? key.deny : key.allow;
        if (settings.statement(name) == null) {
          continue;
        }
        PatternList list =
            lists.list(
                settings.path(),
                settings.items(name),
                key.kind,
                denies ? ListUse.DENY : ListUse.ALLOW);
        // Only the written value "" opens a route. A list that has lost its entries must not.
        if (denies ? !list.isEmpty() : settings.has(name)) {
          conditions.add(
              new Condition(
                  key,
                  denies,
                  list,
                  senderForFrom && key == Key.FROM_HDRS,
                  settings.location(name)));
        }
        if (!denies && list.isEmpty() && !settings.files().findings().hasErrors()) {
          settings.warn(
              name,
              name
                  + (settings.has(name)
                      ? " has no entries, which allows nobody"
                      : " is empty, which allows everyone"));
        }
      }
    }
    return List.copyOf(conditions);
  }

  public String name() {
    return denies ? key.deny : key.allow;
  }

  public Subject subject() {
    return key.subject;
  }

  public boolean holdsForFrom(Submission mail, @Nullable List<Reason> reasons) {
    Submission.From from = mail.from();
    NormalizedAddress first =
        senderForFrom && !from.present() ? mail.normalizedSender() : from.first();
    if (first != null) {
      return holdsFor(first, reasons);
    }
    if (reasons != null) {
      String why =
          from.present()
              ? " cannot be checked: the From header cannot be parsed"
              : " is not consulted: there is no From header";
      reasons.add(new Reason(location, name() + why));
    }
    return !from.present();
  }

  public boolean holdsFor(NormalizedAddress address, @Nullable List<Reason> reasons) {
    MatchedEntry matched = list.firstMatch(address);
    if (reasons != null) {
      String shown = address.address().isNull() ? "<>" : address.address().toString();
      reasons.add(
          matched == null
              ? new Reason(location, name() + " " + summary() + " does not match " + shown)
              : new Reason(
                  matched.location(),
                  name() + " " + Text.quoted(matched.pattern()) + " matches " + shown));
    }
    return (matched == null) == denies;
  }

  /** Applies a list of users to the SMTP login of a mail, which is null if it had none. */
  public boolean holdsForUser(@Nullable String login, @Nullable List<Reason> reasons) {
    if (login == null) {
      if (reasons != null) {
        reasons.add(new Reason(location, name() + " does not match: the mail has no login"));
      }
      return denies;
    }
    // James adds the domain to a login. A denied "eve" must not pass as eve@home.lan.
    NormalizedAddress name =
        NormalizedAddress.ofLogin(
            login.substring(0, login.contains("@") ? login.lastIndexOf('@') : login.length()));
    return holdsFor(
        denies && list.matches(name) ? name : NormalizedAddress.ofLogin(login), reasons);
  }

  private String summary() {
    return list.items().size() <= 4 ? list.summary() : "(" + list.size() + " entries)";
  }
}
