package org.masqroute.internal.cli.admin;

import static org.masqroute.internal.cli.admin.AdminCommand.count;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.mail.Text;

/** Prints the waiting mail as it comes, because a backlog can be long. */
final class QueueListing {
  private final PrintWriter out;
  private final boolean json;
  private long shown;

  /** Ends a listing that nobody reads any more, as after {@code | head}. */
  private static final class OutputClosed extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  QueueListing(PrintWriter out, boolean json) {
    this.out = out;
    this.json = json;
  }

  void print(QueueAccess queue, Map<String, List<String>> filters, @Nullable Long limit)
      throws CommandFailure, IOException {
    String next;
    try {
      next = queue.list(filters, limit, this::print);
    } catch (OutputClosed e) {
      return;
    }
    if (json) {
      out.println(
          (shown == 0 ? "{\"mails\":[" : "")
              + "],\"next\":"
              + AdminClient.JSON.writeValueAsString(next)
              + "}");
    } else if (next != null) {
      out.println(
          count(shown, "mail")
              + " shown, and more are waiting. For the next page, add --after "
              + Text.oneLine(next));
    } else if (filters.containsKey("after")) {
      out.println(count(shown, "mail") + " shown; this is the last page.");
    } else {
      String amount =
          shown == 0 ? "No mail is" : count(shown, "mail") + (shown == 1 ? " is" : " are");
      out.println(amount + (filters.isEmpty() ? " waiting." : " waiting in this selection."));
    }
  }

  private void print(JsonNode mail) {
    if (json) {
      out.print((shown == 0 ? "{\"mails\":[" : ",") + mail);
    } else {
      MailText.printWaiting(out, mail);
      out.println();
    }
    if (++shown % 100 == 0 && out.checkError()) {
      throw new OutputClosed();
    }
  }
}
