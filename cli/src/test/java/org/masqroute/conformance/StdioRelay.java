package org.masqroute.conformance;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.util.List;

/** The program behind the {@code relay} fixture: joins stdin and stdout to a loopback port. */
public final class StdioRelay {
  private StdioRelay() {}

  public static void main(String[] args) {
    try (Socket server = new Socket("127.0.0.1", Integer.parseInt(args[0]))) {
      InputStream replies = server.getInputStream();
      OutputStream commands = server.getOutputStream();
      if (List.of(args).contains("--eat-greeting")) {
        for (int b = 0; b >= 0 && b != '\n'; ) {
          b = replies.read();
        }
      }
      new Thread(() -> copyAndExit(System.in, commands)).start();
      copyAndExit(replies, new FileOutputStream(FileDescriptor.out));
    } catch (IOException e) {
      System.exit(1);
    }
  }

  private static void copyAndExit(InputStream from, OutputStream to) {
    byte[] buffer = new byte[4096];
    try {
      for (int count; (count = from.read(buffer)) >= 0; ) {
        to.write(buffer, 0, count);
      }
      System.exit(0);
    } catch (IOException e) {
      System.exit(1);
    }
  }
}
