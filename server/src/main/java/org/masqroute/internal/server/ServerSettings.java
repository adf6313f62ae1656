package org.masqroute.internal.server;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.server.smtp.session.ListenerSettings;

/**
 * What a server is told on the command line.
 *
 * @param spool the folder that all local users reach; null for the default
 * @param delivery parameters of RouteDelivery besides the routes, by their names
 * @param jamesConf a folder of James's own files, which stand in for the built-in ones
 */
public record ServerSettings(
    RouteSource routes,
    ListenerSettings smtp,
    InetSocketAddress admin,
    Path data,
    @Nullable Path spool,
    long maxMessageSize,
    Map<String, String> delivery,
    @Nullable Path jamesConf,
    StoreSettings store) {}
