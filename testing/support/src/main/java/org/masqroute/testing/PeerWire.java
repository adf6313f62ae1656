package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.Arrays;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/**
 * The server's end of one connection. Replies leave when the input runs dry, as RFC 2920 asks, and
 * one round trip late without holding up what is read meanwhile.
 */
final class PeerWire implements AutoCloseable {
  private final long delayNanos;
  private final ByteArrayOutputStream unsent = new ByteArrayOutputStream();
  private @Nullable ScheduledExecutorService courier;
  private @Nullable Future<?> lastWrite;
  private Socket socket;
  private byte[] buffer = new byte[32 * 1024];
  private int start;
  private int end;
  private boolean sawBareLineFeed;

  PeerWire(Socket socket, long delayNanos) {
    this.socket = socket;
    this.delayNanos = delayNanos;
  }

  boolean isTls() {
    return socket instanceof SSLSocket;
  }

  boolean hasInput() {
    return start < end;
  }

  boolean sawBareLineFeed() {
    return sawBareLineFeed;
  }

  void say(String lines) {
    unsent.writeBytes((lines.replace("\r\n", "\n").replace("\n", "\r\n") + "\r\n").getBytes(UTF_8));
  }

  String readLine() throws IOException {
    int length = nextLineLength();
    int text = length - (endsInCrLf(length) ? 2 : 1);
    String line = new String(buffer, start, text, UTF_8);
    start += length;
    return line;
  }

  /** Reads up to the final dot, and keeps the first {@code keep} bytes or a little more. */
  byte[] readData(long keep) throws IOException {
    ByteArrayOutputStream data = new ByteArrayOutputStream(4096);
    while (true) {
      int length = nextLineLength();
      boolean whole = endsInCrLf(length);
      sawBareLineFeed |= !whole;
      int dot = buffer[start] == '.' ? 1 : 0;
      boolean last = dot == 1 && length == 3 && whole;
      if (!last && data.size() < keep) {
        data.write(buffer, start + dot, length - dot);
      }
      start += length;
      if (last) {
        return data.toByteArray();
      }
    }
  }

  /**
   * Reads so many bytes, and adds them to {@code data} until it holds {@code keep} or a little
   * more.
   */
  void readChunk(long size, ByteArrayOutputStream data, long keep) throws IOException {
    for (long left = size; left > 0; ) {
      if (start == end) {
        fill();
      }
      int count = (int) Math.min(left, end - start);
      if (data.size() < keep) {
        data.write(buffer, start, count);
      }
      start += count;
      left -= count;
    }
  }

  /** Takes in what arrives within the time, and throws if the client has hung up. */
  boolean listen(int millis) throws IOException {
    socket.setSoTimeout(millis);
    try {
      fill();
      return true;
    } catch (SocketTimeoutException e) {
      return false;
    } finally {
      socket.setSoTimeout(0);
    }
  }

  void startTls(SSLContext context, boolean needClientCertificate)
      throws IOException, InterruptedException {
    drain();
    TimeUnit.NANOSECONDS.sleep(delayNanos);
    start = end;
    SSLSocket tls = (SSLSocket) context.getSocketFactory().createSocket(socket, null, true);
    tls.setNeedClientAuth(needClientCertificate);
    tls.startHandshake();
    socket = tls;
  }

  /** Returns once every reply has been written. */
  void drain() throws IOException, InterruptedException {
    flush();
    if (lastWrite != null) {
      try {
        lastWrite.get();
      } catch (ExecutionException e) {
        throw new IOException(e);
      }
    }
  }

  /** Ends so that the client reads every reply: closing over unread input would reset instead. */
  void hangUp() throws IOException, InterruptedException {
    drain();
    socket.shutdownOutput();
    Socket ending = socket;
    ending.setSoTimeout(2000);
    ending.getInputStream().transferTo(OutputStream.nullOutputStream());
  }

  @Override
  public void close() {
    if (courier != null) {
      courier.shutdownNow();
    }
  }

  private boolean endsInCrLf(int length) {
    return length > 1 && buffer[start + length - 2] == '\r';
  }

  private int nextLineLength() throws IOException {
    int length = 0;
    while (true) {
      while (start + length < end) {
        if (buffer[start + length++] == '\n') {
          return length;
        }
      }
      fill();
    }
  }

  private void fill() throws IOException {
    flush();
    System.arraycopy(buffer, start, buffer, 0, end - start);
    end -= start;
    start = 0;
    if (end == buffer.length) {
      buffer = Arrays.copyOf(buffer, 2 * end);
    }
    int count = socket.getInputStream().read(buffer, end, buffer.length - end);
    if (count < 0) {
      throw new EOFException();
    }
    end += count;
  }

  private void flush() throws IOException {
    if (unsent.size() == 0) {
      return;
    }
    byte[] bytes = unsent.toByteArray();
    unsent.reset();
    OutputStream out = socket.getOutputStream();
    if (delayNanos == 0) {
      out.write(bytes);
      return;
    }
    if (courier == null) {
      courier =
          Executors.newSingleThreadScheduledExecutor(
              work -> {
                Thread thread = new Thread(work, "peer-delay");
                thread.setDaemon(true);
                return thread;
              });
    }
    lastWrite =
        courier.schedule(
            () -> {
              out.write(bytes);
              return bytes.length;
            },
            delayNanos,
            TimeUnit.NANOSECONDS);
  }
}
