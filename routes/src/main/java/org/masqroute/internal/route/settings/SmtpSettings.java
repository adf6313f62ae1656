package org.masqroute.internal.route.settings;

import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * How a route speaks SMTP.
 *
 * @param host {@code mail_host} without port or brackets; null if there is none
 * @param defaultHeloName see {@link HostSettings#heloName}
 * @param wrapper the arguments to run, {@code sh -c} included where the dialect asks for it
 * @param routeTrouble true for a one-line reply that {@code route_trouble_replies} names
 */
public record SmtpSettings(
    @Nullable String host,
    int port,
    List<ResolveMethod> resolveList,
    Dialect dialect,
    @Nullable String heloName,
    @Nullable String defaultHeloName,
    boolean doCorrectHelo,
    boolean instantHelo,
    boolean doPipelining,
    boolean connectErrorFail,
    @Nullable List<String> wrapper,
    @Nullable String bindAddress,
    TlsSettings tls,
    @Nullable AuthSettings auth,
    @Nullable Pop3Settings pop3,
    Predicate<String> routeTrouble) {}
