package org.masqroute.internal.smtp.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.ProtocolException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.masqroute.internal.route.settings.Pop3Settings;
import org.masqroute.internal.smtp.session.ConnectFailure;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.smtp.session.Verdicts;

/** POP before SMTP: logs in to a mailbox and quits, without touching it. */
public final class Pop3Login {
  private static final Pattern TIMESTAMP = Pattern.compile("<[!-;=?-~]{1,500}>");

  private final Pop3Settings settings;
  private final Session session;

  public Pop3Login(Pop3Settings settings, Session session) {
    this.settings = settings;
    this.session = session;
  }

  public void perform() throws IOException, ConnectFailure {
    String password = settings.pass().reveal();
    session.masker().add(password);
    String greeting = expectOk();
    if (settings.apop()) {
      session.sendSecret("APOP " + settings.user() + " ", digest(greeting, password));
    } else {
      session.send("USER " + settings.user());
      expectOk();
      session.sendSecret("PASS ", password);
    }
    expectOk();
  }

  private String expectOk() throws IOException, ConnectFailure {
    String line = session.readLine();
    if (!line.startsWith("+OK")) {
      throw new ConnectFailure(Verdicts.noLogin(session, "POP3 login: " + line));
    }
    return line;
  }

  private static String digest(String greeting, String password) throws IOException {
    Matcher timestamp = TIMESTAMP.matcher(greeting);
    if (!timestamp.find()) {
      throw new ProtocolException("the server does not offer APOP");
    }
    try {
      return HexFormat.of()
          .formatHex(
              MessageDigest.getInstance("MD5")
                  .digest((timestamp.group() + password).getBytes(UTF_8)));
    } catch (NoSuchAlgorithmException e) {
      throw new IOException("this Java has no MD5, which APOP needs", e);
    }
  }
}
