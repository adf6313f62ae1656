package org.masqroute.internal.smtp.socket;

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
import org.masqroute.internal.smtp.tls.TlsClient;
import org.masqroute.internal.transport.TransportOptions;

/**
 * A buffered connection to one server, over TCP or a wrapper program, with or without TLS. Each
 * write, handshake and whole reply has a time limit, so a server that trickles gains nothing.
 * Output is buffered until a reply is awaited. One thread uses it, and any thread may {@link
 * #abort} it.
 */
public final class TimedSocket extends OutputStream {
  /** Something that blocks on the server. */
  @FunctionalInterface
  interface Wait<T> {
    T run() throws IOException;
  }

  /** Something that reads from the server. */
  @FunctionalInterface
  public interface Reading<T> {
    T from(LineReader in) throws IOException;
  }

  private static final long NEVER = Long.MIN_VALUE;

  private final Socket raw;
  private final byte[] unsent = new byte[32 * 1024];
  private int unsentLength;
  private Socket socket;
  private LineReader in = new LineReader(InputStream.nullInputStream());
  private Duration timeout;
  private boolean timeoutIsFixed;
  private boolean broken;
  private volatile long deadline = NEVER;
  private volatile boolean expired;

  private TimedSocket(Socket raw, TransportOptions options) {
    this.raw = raw;
    this.socket = raw;
    this.timeout = options.timeout();
    this.timeoutIsFixed = options.givenTimeout() != null;
  }

  /**
   * Connects. {@code onOpen} gets the socket first, so that another thread can abort the attempt.
   */
  public static TimedSocket connect(
      InetSocketAddress to,
      @Nullable String bindAddress,
      TransportOptions options,
      Consumer<TimedSocket> onOpen)
      throws IOException {
    Socket socket = new Socket(Proxy.NO_PROXY);
    TimedSocket timed = new TimedSocket(socket, options);
    try {
      onOpen.accept(timed);
      socket.setTcpNoDelay(true);
      if (bindAddress != null) {
        bind(socket, bindAddress);
      }
      socket.connect(to, (int) Math.min(options.connectTimeout().toMillis(), Integer.MAX_VALUE));
      return timed.opened();
    } catch (IOException | RuntimeException e) {
      timed.close();
      throw e;
    }
  }

  public static TimedSocket wrap(
      List<String> command, String label, TransportOptions options, Consumer<TimedSocket> onOpen)
      throws IOException {
    TimedSocket timed = new TimedSocket(new WrapperSocket(command, label), options);
    onOpen.accept(timed);
    return timed.opened();
  }

  private static void bind(Socket socket, String address) throws BindException {
    try {
      socket.bind(new InetSocketAddress(InetAddress.getByName(address), 0));
    } catch (IOException e) {
      throw new BindException("cannot send from " + address + ": " + e.getMessage());
    }
  }

  private TimedSocket opened() throws IOException {
    in = new LineReader(raw.getInputStream());
    SocketTimeouts.watch(this);
    return this;
  }

  public InetAddress localAddress() {
    return raw.getLocalAddress();
  }

  /**
   * Does the TLS handshake, and describes the session. Plain text that came before it is thrown
   * away.
   */
  public String startTls(TlsClient client, String host, int port) throws IOException {
    flush();
    Socket tls = client.layerOver(raw, host, port);
    String session = limited(() -> TlsClient.handshake(tls));
    socket = tls;
    in = new LineReader(tls.getInputStream());
    return session;
  }

  /** Sends what is gathered, then reads. */
  public <T> T read(Reading<T> reading) throws IOException {
    flush();
    return limited(() -> reading.from(in));
  }

  public boolean hasInput() throws IOException {
    return in.hasInput();
  }

  public void writeLine(String line) throws IOException {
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
      if (count == unsent.length) {
        // Whole buffers' worth go without a copy, and each within the time limit.
        count = length - done >= 2 * count ? 2 * count : count;
        send(bytes, offset + done, count);
      } else {
        System.arraycopy(bytes, offset + done, unsent, unsentLength, count);
        unsentLength += count;
      }
      done += count;
    }
  }

  @Override
  public void flush() throws IOException {
    int length = unsentLength;
    unsentLength = 0;
    if (length > 0) {
      send(unsent, 0, length);
    }
  }

  private void send(byte[] bytes, int offset, int length) throws IOException {
    limited(
        () -> {
          socket.getOutputStream().write(bytes, offset, length);
          return length;
        });
  }

  /** Tells the server that nothing more will come. */
  public void endOutput() throws IOException {
    limited(
        () -> {
          socket.shutdownOutput();
          return true;
        });
  }

  /** True once a read or write has failed. */
  public boolean isBroken() {
    return broken;
  }

  /** The limit of the next wait; zero means none. */
  public Duration timeout() {
    return timeout;
  }

  /** Sets the time limit of what follows, unless the operator has given one for everything. */
  public void setStandardTimeout(Duration limit) {
    if (!timeoutIsFixed) {
      timeout = limit;
    }
  }

  /** Shortens the time limit of all that follows. */
  public void shortenTimeout(Duration limit) {
    timeoutIsFixed = true;
    if (timeout.isZero() || limit.compareTo(timeout) < 0) {
      timeout = limit;
    }
  }

  /** Closes the socket at once; a thread that waits on it gets an exception. */
  public void abort() {
    try {
      raw.close();
    } catch (IOException e) {
      // It is gone either way.
    }
  }

  /** Closes the socket. What is gathered and not sent is dropped. */
  @Override
  public void close() {
    SocketTimeouts.forget(this);
    abort();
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
      return new EOFException(wrapper.exitReason());
    }
    return failure;
  }
}
