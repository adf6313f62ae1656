package org.masqroute.internal.route.settings;

import java.nio.file.Path;

/**
 * The domain, selector and key with which a route signs mail. The key file is opened by the signer.
 */
public record DkimSettings(String domain, String selector, Path keyFile) {
  /** RFC 8301, section 3.2. */
  public static final int MIN_KEY_BITS = 1024;
}
