package org.masqroute.internal.smtp.session;

import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Knows the replies with which providers turn away an account rather than a mail: a missing login,
 * throttling, a spent quota. Several of them come as 5xx, and would else bounce every mail.
 */
public final class ProviderReplies {
  private static final Set<Integer> LOGIN_CODES = Set.of(432, 530, 534, 535, 538);
  private static final Set<String> ACCOUNT_STATUSES =
      Set.of(
          "4.7.28", "4.7.500", "5.1.90", "5.7.30", "5.7.57", "5.7.139", "5.7.232", "5.7.233",
          "5.7.705", "5.7.708", "5.7.750");

  /** Statuses that blame an address, a mailbox, the size or the number of recipients. */
  private static final Pattern MAIL_STATUS =
      Pattern.compile(".\\.(1\\.[1-46]|2\\.[23]|3\\.4|5\\.3)");

  private static final Pattern LIMIT_WORDS =
      Pattern.compile(
          "\\b(daily|hourly) (\\w{1,20} ){0,3}(limit|quota)"
              + "|\\b(send|sending|relay|submission|rate)[ -]?(limit|quota)"
              + "|\\b(max|maximum|allowed) (\\w{1,20} ){0,2}(messages|e?-?mails) per (hour|day|month)\\b"
              + "|\\b(sending|submission) rate|\\bthrottl|\\bconcurrent connections"
              + "|\\btoo many (\\w{1,20} ){0,2}(connections|logins?|messages|e?-?mails)\\b");

  private static final Pattern ACCOUNT_WORDS =
      Pattern.compile(
          "outboundspamexception|\\bbad outbound sender|\\bunusual sending activity"
              + "|\\bsending (\\w{1,20} ){0,5}(paused|suspended|disabled|blocked|restricted)"
              + "|\\b(blocked|banned|suspended|restricted) from sending"
              + "|\\b(authentication|smtp auth) (is )?required|\\b(please|must) authenticate\\b");

  /** The server turns away the address that we connect from, whatever the mail. */
  private static final Pattern CLIENT_WORDS =
      Pattern.compile(
          "\\bclient host (\\S{1,60} )?(rejected|blocked)"
              + "|\\b(your|sending|client) ip (\\S{1,60} ){0,5}(blocked|banned|(black|block)?listed)");

  /** These say nothing until it is known whose account or quota is meant. */
  private static final Pattern SENDER_WORDS =
      Pattern.compile(
          "\\bquota\\b|\\b(credits?|limit|allowance) (\\w{1,20} ){0,3}(exceeded|reached|exhausted)"
              + "|\\b(insufficient|out of|no more) credits?\\b|\\bper (hour|day|month)\\b"
              + "|\\b(account|subscription|trial) (\\w{1,20} ){0,4}(suspended|disabled|deactivated"
              + "|locked|blocked|paused|restricted|inactive|expired|under review)");

  private static final Pattern RECIPIENT_WORDS =
      Pattern.compile("\\b(mailbox|recipients?|inbox|receiving)\\b");
  private static final Pattern SENDER_REFUSED =
      Pattern.compile("\\b(sender address|sasl login name) rejected");
  private static final Pattern SIZE_WORDS =
      Pattern.compile("\\bsize\\b|\\btoo (big|large)\\b|\\b(message|mail) (is )?too long");
  private static final Pattern UNKNOWN_ADDRESS_WORDS =
      Pattern.compile(
          "\\b(user|recipient|mailbox|address) (is )?(unknown|not found|does not exist)"
              + "|\\b(unknown|no such|invalid) (user|recipient|mailbox)\\b|\\bmailbox (is )?full");
  private static final Pattern PLAIN_WORD = Pattern.compile("([A-Z]?[a-z]++)[.,:;!]?");
  private static final int WORDS_COMPARED = 12;

  private ProviderReplies() {}

  /**
   * True for a refusal that the next mail on this account would get as well.
   *
   * @param smarthost false if the server is the recipient's, whose "account" is not ours
   */
  static boolean blameAccount(SmtpStep step, Reply reply, boolean loggedIn, boolean smarthost) {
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
        || ACCOUNT_WORDS.matcher(words).find()
        || CLIENT_WORDS.matcher(words).find()
        || words.contains("submissionquotaexceeded")
        || (words.contains("storedrv.submission") && words.contains("quotaexceeded"))) {
      return true;
    }
    if (step == SmtpStep.MAIL && !blameSize(reply) && SENDER_WORDS.matcher(words).find()) {
      return true; // No recipient has been named yet.
    }
    if (code == 554 && status.equals("5.2.2")) {
      // At Microsoft, after the recipients were accepted, it is the sender's mailbox that is full.
      return loggedIn && step != SmtpStep.RCPT;
    }
    if (MAIL_STATUS.matcher(status).matches() || blameMail(reply)) {
      return false;
    }
    boolean aboutSender =
        step == SmtpStep.RCPT
            ? SENDER_REFUSED.matcher(words).find()
            : smarthost && !RECIPIENT_WORDS.matcher(words).find();
    if (aboutSender
        && !blameSize(reply)
        && !isMailSpecific(status)
        && SENDER_WORDS.matcher(words).find()) {
      return true;
    }
    return (code == 421 && status.startsWith("4.7."))
        // Postfix answers "454 4.7.1" to a recipient that it does not relay to.
        || (code == 454 && !(step == SmtpStep.RCPT && status.equals("4.7.1")))
        || (LIMIT_WORDS.matcher(words).find() && !words.contains("receiving"));
  }

  /** Statuses for a loop and for the content, whose texts may speak of a limit. */
  private static boolean isMailSpecific(String status) {
    return status.endsWith(".4.6") || status.endsWith(".4.14") || status.startsWith(".6.", 1);
  }

  static boolean blameSize(Reply reply) {
    String status = reply.status();
    String words = words(reply);
    return status.endsWith(".3.4")
        || status.endsWith(".2.3")
        || SIZE_WORDS.matcher(words).find()
        || (reply.code() == 552 && status.isEmpty() && !SENDER_WORDS.matcher(words).find());
  }

  /** True if a login would have made no difference: the address, mailbox or size is at fault. */
  static boolean blameAddressOrSize(Reply reply) {
    String status = reply.status();
    return MAIL_STATUS.matcher(status).matches()
        || Set.of("5.1.7", "5.1.10", "5.2.1").contains(status)
        || blameSize(reply)
        || (!status.startsWith(".7.", 1) && UNKNOWN_ADDRESS_WORDS.matcher(words(reply)).find());
  }

  /** The reply without what differs from mail to mail: addresses, ids, host names and numbers. */
  static String pattern(Reply reply) {
    return Stream.of(reply.text().split(" ", -1))
        .map(PLAIN_WORD::matcher)
        .filter(Matcher::matches)
        .map(word -> word.group(1))
        .limit(WORDS_COMPARED)
        .collect(Collectors.joining(" ", reply.code() + " " + reply.status() + " ", ""));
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
