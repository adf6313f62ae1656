package org.masqroute.internal.queue.state;

import com.google.common.base.Ascii;
import org.apache.james.mime4j.codec.DecodeMonitor;
import org.apache.james.mime4j.codec.DecoderUtil;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.slf4j.LoggerFactory;

/** The headers by which a person knows a mail, each short and without control characters. */
public final class HeaderSummary {
  private static final int LONGEST = 300;

  private HeaderSummary() {}

  /** With its encoded words decoded; empty if there is none. */
  public static String subject(HeaderBlock headers) {
    String text = value(headers, "Subject", 8 * LONGEST);
    try {
      text =
          text.contains("=?") ? DecoderUtil.decodeEncodedWords(text, DecodeMonitor.SILENT) : text;
    } catch (IllegalArgumentException e) {
      LoggerFactory.getLogger(HeaderSummary.class).debug("A subject is shown as it stands", e);
    }
    return Ascii.truncate(Text.withoutControls(text), LONGEST, "...");
  }

  /** Empty if there is none. */
  public static String messageId(HeaderBlock headers) {
    return Text.withoutControls(value(headers, "Message-ID", LONGEST));
  }

  private static String value(HeaderBlock headers, String name, int longest) {
    HeaderBlock.Field field = headers.first(name);
    return field == null ? "" : Ascii.truncate(field.value(), longest, "...");
  }
}
