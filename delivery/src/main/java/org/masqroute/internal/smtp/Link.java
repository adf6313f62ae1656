package org.masqroute.internal.smtp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.Proxy;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.ChildProcess;
import org.masqroute.internal.transport.TransportOptions;

/**
 * The bytes to and from one server, over a socket or a wrapper, with or without TLS. Each write,
 * handshake and whole reply has a time limit, so a server that trickles gains nothing. Output is
 * gathered until a reply is awaited. One thread uses it; any may {@link #cut} it.
 */
final class Link extends OutputStream {
  /** Something that blocks on the server. */
  @FunctionalInterface
  interface Wait<T> {
    T run() throws IOException;
  }

  /** Something that reads from the server. */
  @FunctionalInterface
  interface Reading<T> {
    T from(LineReader in) throws IOException;
  }

  private static final long NEVER = Long.MIN_VALUE;

  private final Socket raw;
  private final byte[] unsent = new byte[32 * 1024];
  private int unsentLength;
  private Socket socket;
  private LineReader in = new LineReader(InputStream.nullInputStream());
  private Duration timeout;
  private boolean broken;
  private volatile long deadline = NEVER;
  private volatile boolean expired;

  private Link(Socket raw, Duration timeout) {
    this.raw = raw;
    this.socket = raw;
    this.timeout = timeout;
  }

  /** Connects. {@code onOpen} hears of the link first, so that the attempt can be cut short. */
  static Link connect(
      InetSocketAddress to,
      @Nullable String bindAddress,
      TransportOptions options,
      Consumer<Link> onOpen)
      throws IOException {
    Socket socket = new Socket(Proxy.NO_PROXY);
    Link link = new Link(socket, options.timeout());
    try {
      onOpen.accept(link);
      socket.setTcpNoDelay(true);
      if (bindAddress != null) {
        bind(socket, bindAddress);
      }
      socket.connect(to, (int) Math.min(options.connectTimeout().toMillis(), Integer.MAX_VALUE));
      return link.opened();
    } catch (IOException | RuntimeException e) {
      link.close();
      throw e;
    }
  }

  static Link wrap(
      List<String> command, String label, TransportOptions options, Consumer<Link> onOpen)
      throws IOException {
    Link link = new Link(new WrapperSocket(command, label), options.timeout());
    onOpen.accept(link);
    return link.opened();
  }

  private static void bind(Socket socket, String address) throws BindException {
    try {
      socket.bind(new InetSocketAddress(InetAddress.getByName(address), 0));
    } catch (IOException e) {
      throw new BindException("cannot send from " + address + ": " + e.getMessage());
    }
  }

  private Link opened() throws IOException {
    in = new LineReader(raw.getInputStream());
    Watchdog.watch(this);
    return this;
  }

  InetAddress localAddress() {
    return raw.getLocalAddress();
  }

  /** Shakes hands, and describes the session. Plain text that came before it is thrown away. */
  String startTls(TlsClient client, String host, int port) throws IOException {
    flush();
    Socket tls = client.layerOver(raw, host, port);
    String session = limited(() -> TlsClient.shakeHands(tls));
    socket = tls;
    in = new LineReader(tls.getInputStream());
    return session;
  }

  /** Sends what is gathered, then reads. */
  <T> T read(Reading<T> reading) throws IOException {
    flush();
    return limited(() -> reading.from(in));
  }

  boolean hasInput() throws IOException {
    return in.hasInput();
  }

  void writeLine(String line) throws IOException {
    if (line.indexOf('\r') >= 0 || line.indexOf('\n') >= 0) {
      throw new ProtocolException("a command would hold a line break");
    }
    write(line.getBytes(UTF_8));
    write('\r');
    write('\n');
  }

  @Override
  public void write(int b) throws IOException {
    if (unsentLength == unsent.length) {
      flush();
    }
    unsent[unsentLength++] = (byte) b;
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    int done = 0;
    while (done < length) {
      if (unsentLength == unsent.length) {
        flush();
      }
      int count = Math.min(length - done, unsent.length - unsentLength);
      System.arraycopy(bytes, offset + done, unsent, unsentLength, count);
      unsentLength += count;
      done += count;
    }
  }

  @Override
  public void flush() throws IOException {
    int length = unsentLength;
    unsentLength = 0;
    if (length > 0) {
      limited(
          () -> {
            socket.getOutputStream().write(unsent, 0, length);
            return length;
          });
    }
  }

  /** Tells the server that nothing more will come. */
  void endOutput() throws IOException {
    limited(
        () -> {
          socket.shutdownOutput();
          return true;
        });
  }

  /** True once a read or write has failed. */
  boolean isBroken() {
    return broken;
  }

  /** Shortens the time limit of all that follows. */
  void hurry(Duration limit) {
    if (timeout.isZero() || limit.compareTo(timeout) < 0) {
      timeout = limit;
    }
  }

  /** Ends the link at once; a thread that waits on it gets an exception. */
  void cut() {
    try {
      raw.close();
    } catch (IOException e) {
      // It is gone either way.
    }
  }

  /** Ends the link. What is gathered and not sent is dropped. */
  @Override
  public void close() {
    Watchdog.forget(this);
    cut();
  }

  /** True, once, if a wait has outlasted its limit. */
  boolean expireIfOverdue(long now) {
    long due = deadline;
    if (expired || due == NEVER || now - due < 0) {
      return false;
    }
    expired = true;
    return true;
  }

  private <T> T limited(Wait<T> wait) throws IOException {
    deadline = timeout.isZero() ? NEVER : System.nanoTime() + timeout.toNanos();
    try {
      return wait.run();
    } catch (IOException e) {
      broken = true;
      throw explain(e);
    } finally {
      deadline = NEVER;
    }
  }

  private IOException explain(IOException failure) {
    if (expired) {
      return new SocketTimeoutException("timed out after " + ChildProcess.seconds(timeout));
    }
    // Where we have closed it, as TLS does on a bad certificate, the wrapper is not the cause.
    if (raw instanceof WrapperSocket wrapper
        && !raw.isClosed()
        && !(failure instanceof ProtocolException)) {
      return new EOFException(wrapper.epitaph());
    }
    return failure;
  }
}
