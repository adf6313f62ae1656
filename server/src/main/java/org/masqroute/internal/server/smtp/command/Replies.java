package org.masqroute.internal.server.smtp.command;

import org.apache.james.protocols.smtp.SMTPResponse;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.HookReturnCode;
import org.masqroute.internal.server.intake.MailRefusal;

/** Builds replies in the two forms that James knows: those of commands and those of hooks. */
final class Replies {
  private Replies() {}

  static SMTPResponse of(int code, String text) {
    return new SMTPResponse(Integer.toString(code), text);
  }

  static SMTPResponse of(MailRefusal refusal) {
    return of(refusal.code(), refusal.text());
  }

  static HookResult refuse(int code, String text) {
    return HookResult.builder()
        .hookReturnCode(code < 500 ? HookReturnCode.denySoft() : HookReturnCode.deny())
        .smtpReturnCode(Integer.toString(code))
        .smtpDescription(text)
        .build();
  }
}
