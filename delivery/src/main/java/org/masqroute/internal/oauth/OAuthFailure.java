package org.masqroute.internal.oauth;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import org.masqroute.internal.mail.Text;

/** No token could be had. The message is one line for a person, and holds no secret. */
public final class OAuthFailure extends IOException {
  private static final long serialVersionUID = 1;

  private final boolean temporary;
  private final String errorCode;

  private OAuthFailure(boolean temporary, String errorCode, String message) {
    super(Text.oneLine(message));
    this.temporary = temporary;
    this.errorCode = errorCode;
  }

  /** The token service or the store is down, slow, or answers nonsense. */
  static OAuthFailure temporary(String message) {
    return new OAuthFailure(true, "", message);
  }

  /** Someone has to log in, or mend a file or the app's registration. */
  static OAuthFailure lasting(String message) {
    return new OAuthFailure(false, "", message);
  }

  /** The token service has said no, with an error code of RFC 6749, 5.2. */
  static OAuthFailure refused(String errorCode, String message) {
    return new OAuthFailure(false, errorCode, message);
  }

  /** True if trying again may help without anyone doing anything. */
  public boolean isTemporary() {
    return temporary;
  }

  /** Empty unless the token service refused. */
  String errorCode() {
    return errorCode;
  }

  /** The JDK's message for the commonest file errors is the bare path. */
  static String cause(IOException e) {
    if (e instanceof NoSuchFileException) {
      return e.getMessage() + ": no such file";
    }
    return e instanceof AccessDeniedException
        ? e.getMessage() + ": permission denied"
        : String.valueOf(e.getMessage());
  }
}
