package org.masqroute.internal.route.settings;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.PatternList;

/**
 * The settings of masqmail.conf, apart from its lists of route files.
 *
 * @param hostSettingsContent a text that differs whenever {@code hostSettings} does
 */
public record ConfSettings(
    HostSettings hostSettings,
    String hostSettingsContent,
    PatternList localNets,
    OnlineSettings online,
    List<Duration> warnIntervals,
    @Nullable Duration maxDeferTime,
    LocalSettings local) {}
