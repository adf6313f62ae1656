/**
 * Turns James's mails, file names and mailet parameters into the types that routes work with. Start
 * with {@link JamesMails}.
 */
package org.masqroute.internal.james;
