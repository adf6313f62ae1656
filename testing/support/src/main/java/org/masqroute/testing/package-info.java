/**
 * The far ends that tests talk to: scripted SMTP, POP3 and DNS servers, and private instances of
 * real mail servers. Start reading at {@link org.masqroute.testing.SmtpPeer}.
 */
package org.masqroute.testing;
