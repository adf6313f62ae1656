package org.masqroute.internal.route;

import java.nio.file.Path;

/** What a route signs with. The key file is opened by the signer. */
public record DkimSettings(String domain, String selector, Path keyFile) {}
