package org.masqroute.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * A running program that the configuration names. Its error output is copied to the log, and {@link
 * #kill} ends it with everything it has started. Its arguments may hold secrets, so they appear in
 * no message.
 */
public final class ChildProcess {
  private static final int MAX_CAPTURED_BYTES = 64 * 1024;
  private static final Duration REAPING = Duration.ofSeconds(5);

  private final Process process;
  private final OutputLog errorOutput;

  /** The exit status of a command, and its standard output read as UTF-8. */
  public record Captured(int exit, String output) {
    @Override
    public String toString() {
      return "exit " + exit; // The output may be a token.
    }
  }

  private ChildProcess(Process process, InputStream errorOutput, String label) {
    this.process = process;
    this.errorOutput = OutputLog.follow(errorOutput, label);
  }

  /**
   * Starts a program to talk to.
   *
   * @param env the whole environment, or null for our own
   * @param label names the program in the log
   */
  public static ChildProcess start(
      List<String> argv, @Nullable Map<String, String> env, String label) throws IOException {
    Process process = ProcessLauncher.builder(argv, env).start();
    return new ChildProcess(process, process.getErrorStream(), label);
  }

  /** Starts a program that reads a file as its standard input. All it prints goes to the log. */
  public static ChildProcess startReading(
      Path input, List<String> argv, Map<String, String> env, String label) throws IOException {
    Process process =
        ProcessLauncher.builder(argv, env)
            .redirectInput(input.toFile())
            .redirectErrorStream(true)
            .start();
    return new ChildProcess(process, process.getInputStream(), label);
  }

  /**
   * Runs a command without input to its end.
   *
   * @throws IOException if it cannot start, outlasts the limit or prints over 64 KiB; it is killed
   */
  public static Captured capture(List<String> argv, Duration limit) throws IOException {
    long start = System.nanoTime();
    String program = argv.isEmpty() ? "" : argv.get(0);
    ChildProcess child = start(argv, null, program);
    FutureTask<byte[]> output =
        new FutureTask<>(() -> child.stdout().readNBytes(MAX_CAPTURED_BYTES + 1));
    Threads.start("capture", output);
    boolean ended = false;
    try {
      child.stdin().close();
      byte[] bytes = output.get(limit.toNanos(), TimeUnit.NANOSECONDS);
      if (bytes.length > MAX_CAPTURED_BYTES) {
        throw new IOException(program + " printed more than the limit of 64 KiB");
      }
      ended = child.waitFor(limit.minusNanos(System.nanoTime() - start));
      if (!ended) {
        throw new TimeoutException();
      }
      child.errorOutput.awaitEnd();
      return new Captured(child.exitStatus(), new String(bytes, UTF_8));
    } catch (TimeoutException e) {
      throw new IOException(program + " did not end within " + seconds(limit), e);
    } catch (ExecutionException e) {
      throw new IOException("cannot read the output of " + program, e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while waiting for " + program);
    } finally {
      if (!ended) {
        child.kill();
      }
    }
  }

  /** A time limit as messages give it. */
  public static String seconds(Duration limit) {
    return limit.toMillisPart() == 0 ? limit.toSeconds() + " s" : limit.toMillis() + " ms";
  }

  /** The program's input. It is buffered, so the caller must flush it. */
  public OutputStream stdin() {
    return process.getOutputStream();
  }

  public InputStream stdout() {
    return process.getInputStream();
  }

  /** Waits, through interrupts too, and tells whether the program has ended. */
  public boolean waitFor(Duration limit) {
    long start = System.nanoTime();
    long nanos = TimeUnit.NANOSECONDS.convert(limit);
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return process.waitFor(nanos - (System.nanoTime() - start), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  /** The status of a program that has ended; 128 plus the number of a signal that ended it. */
  public int exitStatus() {
    return process.exitValue();
  }

  /** The last line that went to the log, or "". Meant for a program that has ended. */
  public String lastErrorLine() {
    errorOutput.awaitEnd();
    return errorOutput.lastLine();
  }

  /**
   * Kills the program and all it has started, and reaps it. That breaks its pipes, so threads that
   * read or write them come back. Any thread may call this, any number of times.
   */
  public void kill() {
    ProcessTree.kill(process.toHandle());
    waitFor(REAPING);
  }
}
