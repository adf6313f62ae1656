package org.masqroute.interop.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.masqroute.interop.ChildServer;

/** What Linux's /proc says about a server's process. */
final class ProcessFigures {
  private ProcessFigures() {}

  static double residentMiB(ChildServer server) throws IOException {
    return read(server, "status", "VmRSS:") / 1024.0;
  }

  static long threads(ChildServer server) throws IOException {
    return read(server, "status", "Threads:");
  }

  /** The bytes that it has caused to be written to disks, its log included. */
  static long bytesWritten(ChildServer server) throws IOException {
    return read(server, "io", "write_bytes:");
  }

  private static long read(ChildServer server, String file, String key) throws IOException {
    Path path = Path.of("/proc/" + server.pid(), file);
    for (String line : Files.readAllLines(path)) {
      if (line.startsWith(key)) {
        return Long.parseLong(line.replaceAll("\\D", ""));
      }
    }
    throw new IOException(path + " has no line " + key);
  }
}
