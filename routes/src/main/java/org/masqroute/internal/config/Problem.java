package org.masqroute.internal.config;

import org.masqroute.internal.mail.Text;

/** An error or a warning about the configuration. It never holds a secret. */
public record Problem(Location location, String cause) {
  public String asWarning() {
    return new Problem(location, "warning: " + cause).toString();
  }

  @Override
  public String toString() {
    return Text.oneLine(location + ": " + cause);
  }
}
