package org.masqroute.internal.smtp.socket;

import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import org.masqroute.internal.process.ChildProcess;

/** A wrapper's standard input and output as a socket, so that TLS can run over it too. */
@SuppressWarnings("UnsynchronizedOverridesSynchronized") // They share no state with Socket.
final class WrapperSocket extends Socket {
  private static final Duration LAST_MOMENT = Duration.ofMillis(200);

  private final ChildProcess child;
  private final OutputStream out;
  private volatile boolean closed;

  WrapperSocket(List<String> command, String label) throws IOException {
    child = ChildProcess.start(command, null, label);
    out =
        new FilterOutputStream(child.stdin()) {
          @Override
          public void write(byte[] bytes, int offset, int length) throws IOException {
            this.out.write(bytes, offset, length);
            this.out.flush();
          }
        };
  }

  /** Why the wrapper no longer talks, as far as it has said. */
  String exitReason() {
    if (!child.waitFor(LAST_MOMENT)) {
      return "the wrapper closed the connection";
    }
    String complaint = child.lastErrorLine();
    return "the wrapper exited with status "
        + child.exitStatus()
        + (complaint.isEmpty() ? "" : ": " + complaint);
  }

  /** Lets the wrapper see the end of its input, and gives it a moment to leave by itself. */
  @Override
  public void shutdownOutput() throws IOException {
    child.stdin().close();
    child.waitFor(LAST_MOMENT);
  }

  @Override
  public void close() {
    closed = true;
    child.kill();
  }

  @Override
  public InputStream getInputStream() {
    return child.stdout();
  }

  @Override
  public OutputStream getOutputStream() {
    return out;
  }

  @Override
  public boolean isConnected() {
    return true;
  }

  @Override
  public boolean isClosed() {
    return closed;
  }

  // Socket's own versions of these would open a real socket.

  @Override
  public void shutdownInput() {}

  @Override
  public int getPort() {
    return 0;
  }

  @Override
  public InetAddress getInetAddress() {
    return InetAddress.getLoopbackAddress();
  }

  @Override
  public int getSoLinger() {
    return -1;
  }

  @Override
  public int getSoTimeout() {
    return 0;
  }

  @Override
  public void setSoTimeout(int millis) {}
}
