package org.masqroute.internal.route.settings;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;

/** The POP3 login of a get file. {@code wrapper} holds the arguments to run, if there is one. */
public record Pop3Settings(
    String server,
    int port,
    String user,
    Secret pass,
    boolean apop,
    @Nullable List<String> wrapper) {}
