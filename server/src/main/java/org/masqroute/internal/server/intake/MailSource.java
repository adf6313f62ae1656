package org.masqroute.internal.server.intake;

import org.jspecify.annotations.Nullable;

/**
 * Who hands a mail in.
 *
 * @param address the client's IP address
 * @param login the name under which the client has logged in by SMTP AUTH
 * @param localUser the owner of the file, for a mail from the drop folder
 * @param trace what the Received header says before "by"
 * @param protocol what it says after "with", such as ESMTPSA (RFC 3848)
 */
public record MailSource(
    String address,
    @Nullable String login,
    @Nullable String localUser,
    String trace,
    String protocol) {}
