package org.masqroute.internal.transport;

import org.jspecify.annotations.Nullable;

/**
 * What is known of a mail's submission, the same on every route.
 *
 * @param id our id of the mail: letters and digits only
 * @param receivedHost the client's host; empty for local submission
 * @param ident the submitting user's name; empty if unknown
 * @param dsnReturn RET of RFC 3461: {@code FULL} or {@code HDRS}
 * @param envelopeId ENVID of RFC 3461, not xtext-encoded
 */
public record Origin(
    String id,
    String receivedHost,
    String ident,
    @Nullable String dsnReturn,
    @Nullable String envelopeId) {}
