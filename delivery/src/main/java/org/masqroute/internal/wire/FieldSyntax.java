package org.masqroute.internal.wire;

import java.util.Locale;
import java.util.Set;

/** The kinds of header field, by what may be done to their text without changing what it says. */
enum FieldSyntax {
  ADDRESSES,
  PARAMETERS,
  /** Structured, with free text only in comments. */
  COMMENTS,
  TEXT;

  private static final Set<String> ADDRESS_FIELDS =
      Set.of(
          "from",
          "sender",
          "reply-to",
          "to",
          "cc",
          "bcc",
          "mail-followup-to",
          "mail-reply-to",
          "disposition-notification-to",
          "return-receipt-to",
          "errors-to");
  private static final Set<String> PARAMETER_FIELDS = Set.of("content-type", "content-disposition");
  private static final Set<String> COMMENT_FIELDS =
      Set.of(
          "received",
          "date",
          "message-id",
          "in-reply-to",
          "references",
          "mime-version",
          "content-id",
          "content-transfer-encoding",
          "content-language",
          "auto-submitted");

  static FieldSyntax of(String fieldName) {
    String name = fieldName.toLowerCase(Locale.ROOT).replaceFirst("^resent-", "");
    if (ADDRESS_FIELDS.contains(name)) {
      return ADDRESSES;
    } else if (PARAMETER_FIELDS.contains(name)) {
      return PARAMETERS;
    }
    return COMMENT_FIELDS.contains(name) ? COMMENTS : TEXT;
  }
}
