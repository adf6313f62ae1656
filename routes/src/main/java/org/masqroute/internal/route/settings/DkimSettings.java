package org.masqroute.internal.route.settings;

import java.nio.file.Path;

/**
 * The domain, selector and key with which a route signs mail. The key file is opened by the signer.
 */
public record DkimSettings(String domain, String selector, Path keyFile) {}
