package org.masqroute.internal.smtp.session;

import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Knows the replies with which providers turn away an account rather than a mail: a missing login,
 * throttling, a spent quota. Several of them come as 5xx, and would else bounce every mail.
 */
public final class ProviderReplies {
  private static final Set<Integer> LOGIN_CODES = Set.of(432, 530, 534, 535, 538);
  private static final Set<String> ACCOUNT_STATUSES =
      Set.of("4.7.28", "4.7.500", "5.1.90", "5.7.30", "5.7.57", "5.7.139");

  /** Statuses that blame an address, a mailbox, the size or the number of recipients. */
  private static final Pattern MAIL_STATUS =
      Pattern.compile(".\\.(1\\.[1-46]|2\\.[23]|3\\.4|5\\.3)");

  private static final Pattern LIMIT_WORDS =
      Pattern.compile(
          "\\b(daily|hourly) (\\w{1,20} ){0,3}(limit|quota)"
              + "|\\b(send|sending|relay|submission|rate)[ -]?(limit|quota)"
              + "|\\b(sending|submission) rate|\\bthrottl|\\bconcurrent connections"
              + "|\\btoo many (\\w{1,20} ){0,2}(connections|logins?|messages|e?-?mails)\\b");

  private ProviderReplies() {}

  /** True for a refusal that the next mail on this account would get as well. */
  static boolean blameAccount(SmtpStep step, Reply reply, boolean loggedIn) {
    int code = reply.code();
    String status = reply.status();
    if (status.equals("5.4.5")) {
      return true;
    }
    if (!reply.isTemporary() && (step == SmtpStep.GREETING || step == SmtpStep.HELLO)) {
      return false;
    }
    String words = words(reply);
    if (LOGIN_CODES.contains(code)
        || ACCOUNT_STATUSES.contains(status)
        || words.contains("submissionquotaexceeded")
        || (words.contains("storedrv.submission") && words.contains("quotaexceeded"))) {
      return true;
    }
    if (code == 554 && status.equals("5.2.2")) {
      // At Microsoft, after the recipients were accepted, it is the sender's mailbox that is full.
      return loggedIn && step != SmtpStep.RCPT;
    }
    if (MAIL_STATUS.matcher(status).matches() || blameMail(reply)) {
      return false;
    }
    return (code == 421 && status.startsWith("4.7."))
        // Postfix answers "454 4.7.1" to a recipient that it does not relay to.
        || (code == 454 && !(step == SmtpStep.RCPT && status.equals("4.7.1")))
        || (LIMIT_WORDS.matcher(words).find() && !words.contains("receiving"));
  }

  /** True if the server hangs up because it has refused too many of one mail's recipients. */
  static boolean blameMail(Reply reply) {
    return words(reply).contains("too many errors");
  }

  /** True if a recipient that got this reply may be accepted in a transaction of fewer. */
  public static boolean meanTooManyRecipients(Reply reply) {
    String status = reply.status();
    if (reply.code() == 452) {
      return !status.startsWith("4.2.");
    }
    // RFC 5321 4.5.3.1.10: old servers say 552.
    return status.endsWith(".5.3") || words(reply).contains("too many recipients");
  }

  /**
   * The text without the addresses it quotes: a sender chooses those, and must not pause a route.
   */
  private static String words(Reply reply) {
    StringBuilder words = new StringBuilder();
    boolean inAddress = false;
    for (String word : reply.text().toLowerCase(Locale.ROOT).split(" ", -1)) {
      inAddress |= word.contains("<") || word.startsWith("\"");
      if (!inAddress && !word.contains("@")) {
        words.append(word).append(' ');
      }
      inAddress &= !word.contains("@") && !word.contains(">");
    }
    return words.toString();
  }
}
