package org.masqroute.internal.server.smtp.session;

import com.google.common.net.InetAddresses;
import java.net.Inet6Address;
import java.net.InetAddress;
import org.apache.james.core.Username;
import org.apache.james.protocols.api.ProtocolTransport;
import org.apache.james.protocols.smtp.SMTPConfiguration;
import org.apache.james.smtpserver.ExtendedSMTPSession;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.intake.MailSource;

/** James's state of an SMTP dialogue, with the login and the means to answer a command later. */
public final class ClientSession extends ExtendedSMTPSession {
  private final ClientConnection connection;
  private final ListenerSettings settings;
  private @Nullable String login;
  private int wrongPasswords;

  ClientSession(
      SMTPConfiguration configuration,
      ProtocolTransport transport,
      ClientConnection connection,
      ListenerSettings settings) {
    super(configuration, transport);
    this.connection = connection;
    this.settings = settings;
  }

  /** Whether the client has logged in, or is in a network whose mail is taken. */
  @Override
  public boolean isRelayingAllowed() {
    return super.isRelayingAllowed() || login != null || settings.allows(address());
  }

  public InetAddress address() {
    return getRemoteAddress().getAddress();
  }

  public @Nullable String login() {
    return login;
  }

  public void loggedIn(String name) {
    login = name;
    try {
      setUsername(Username.of(name));
    } catch (IllegalArgumentException notForJames) {
      // Only hooks from smtpserver.xml read James's user name. The mail carries ours.
    }
  }

  /** Counts a wrong password, and returns how many there have been on this connection. */
  public int countWrongPassword() {
    return ++wrongPasswords;
  }

  public ClientConnection connection() {
    return connection;
  }

  /** The client as a new mail records it. It is named by its address: nothing asks the DNS. */
  public MailSource source() {
    String address = InetAddresses.toAddrString(address());
    String literal = (address() instanceof Inet6Address ? "[IPv6:" : "[") + address + "]";
    String helo =
        getAttachment(CURRENT_HELO_NAME, State.Connection)
            .filter(ClientSession::isHostName)
            .orElse(literal);
    boolean extended = getAttachment(CURRENT_HELO_MODE, State.Connection).orElse("").equals("EHLO");
    String flags = (isTLSStarted() ? "S" : "") + (login == null ? "" : "A");
    String protocol = extended || !flags.isEmpty() ? "ESMTP" + flags : "SMTP";
    return new MailSource(address, login, null, "from " + helo + " (" + literal + ")", protocol);
  }

  private static boolean isHostName(String helo) {
    return helo.length() <= 255
        && helo.chars()
            .allMatch(c -> c < 128 && (Character.isLetterOrDigit(c) || ".-_:[]".indexOf(c) >= 0));
  }
}
