package org.masqroute.internal.server.smtp;

import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.HookReturnCode;

/** The ways in which a hook says no. */
final class Replies {
  private Replies() {}

  static HookResult refuse(int code, String text) {
    return HookResult.builder()
        .hookReturnCode(code < 500 ? HookReturnCode.denySoft() : HookReturnCode.deny())
        .smtpReturnCode(Integer.toString(code))
        .smtpDescription(text)
        .build();
  }
}
