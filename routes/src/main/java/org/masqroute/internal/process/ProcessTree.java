package org.masqroute.internal.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Finds and kills what a program has started: its descendants and, on Linux, the orphans that are
 * still in its session. Only a daemon that has left both escapes.
 */
final class ProcessTree {
  private static final int MAX_ROUNDS = 20;
  private static final int SESSION_FIELD = 3;

  private ProcessTree() {}

  static void kill(ProcessHandle head) {
    if (ProcessHandle.of(head.pid()).filter(now -> !now.equals(head)).isPresent()) {
      return; // Long gone, and its number is another program's by now.
    }
    // The list first, because the dead have no descendants. Then the head, or it would see its
    // children die and carry on with its next command.
    List<ProcessHandle> descendants = head.isAlive() ? head.descendants().toList() : List.of();
    head.destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);

    // A member may fork between being listed and being killed, so look until none is new.
    Set<ProcessHandle> killed = new HashSet<>();
    for (int round = 0; round < MAX_ROUNDS && ProcessLauncher.makesSessions(); round++) {
      List<ProcessHandle> members =
          ProcessHandle.allProcesses().filter(other -> inSession(other, head.pid())).toList();
      members.forEach(ProcessHandle::destroyForcibly);
      if (!killed.addAll(members)) {
        return;
      }
    }
  }

  private static boolean inSession(ProcessHandle process, long session) {
    try {
      String stat = Files.readString(Path.of("/proc/" + process.pid() + "/stat"), ISO_8859_1);
      String[] fields = stat.substring(stat.lastIndexOf(')') + 1).strip().split(" ", 6);
      return fields.length > SESSION_FIELD && fields[SESSION_FIELD].equals(Long.toString(session));
    } catch (IOException gone) {
      return false;
    }
  }
}
