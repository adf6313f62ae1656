package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.net.HostAndPort;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;
import org.masqroute.internal.config.pem.Pem;

/** An SMTP client that sends exactly the bytes it is given. */
public final class Client implements Closeable {
  private Socket socket;
  private BufferedReader in;

  public Client(String address) throws IOException {
    HostAndPort server = HostAndPort.fromString(address);
    socket = new Socket(server.getHost(), server.getPort());
    socket.setSoTimeout(90_000);
    socket.setTcpNoDelay(true);
    in = new BufferedReader(new InputStreamReader(socket.getInputStream(), ISO_8859_1));
  }

  /** Does the TLS handshake, and fails unless the server shows that certificate. */
  public Client secure(Path certificate) throws IOException, GeneralSecurityException {
    KeyStore trusted = KeyStore.getInstance("JKS");
    trusted.load(null, null);
    trusted.setCertificateEntry("server", Pem.certificates(certificate).get(0));
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, trust.getTrustManagers(), null);
    SSLSocket tls =
        (SSLSocket)
            context.getSocketFactory().createSocket(socket, "localhost", socket.getPort(), true);
    tls.startHandshake();
    socket = tls;
    in = new BufferedReader(new InputStreamReader(tls.getInputStream(), ISO_8859_1));
    return this;
  }

  /** Ends the output, and returns all that the server says until it hangs up. */
  public List<String> finish() throws IOException {
    socket.shutdownOutput();
    return in.lines().toList();
  }

  public Client hello() throws IOException {
    reply();
    say("EHLO client.test");
    return this;
  }

  public void write(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
  }

  /** Returns the lines of the reply. */
  public String say(String line) throws IOException {
    write((line + "\r\n").getBytes(UTF_8));
    return reply();
  }

  public String reply() throws IOException {
    String line = in.readLine();
    if (line == null) {
      throw new EOFException("the server hung up");
    }
    return line.charAt(3) == '-' ? line + "\n" + reply() : line;
  }

  /** Goes as far as DATA, and returns the last reply. */
  public String begin(String sender, String... recipients) throws IOException {
    String reply = say("MAIL FROM:<" + sender + ">");
    for (String recipient : recipients) {
      reply = reply.startsWith("250") ? say("RCPT TO:<" + recipient + ">") : reply;
    }
    return reply.startsWith("250") ? say("DATA") : reply;
  }

  /** Sends a message that ends in CRLF, and returns the first refusal or else the last reply. */
  public String send(String sender, String message, String... recipients) throws IOException {
    String reply = begin(sender, recipients);
    String stuffed = ("\r\n" + message).replace("\r\n.", "\r\n..").substring(2);
    return reply.startsWith("354") ? say(stuffed + ".") : reply;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
