package org.masqroute.internal.cli.admin;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.mail.Text;
import picocli.CommandLine.Mixin;

/** A command that talks to a running server. */
abstract class AdminCommand extends BaseCommand {
  @Mixin AdminClient server;

  abstract void run(PrintWriter out) throws CommandFailure, IOException;

  @Override
  public final Integer call() throws CommandFailure {
    PrintWriter out = out();
    try {
      run(out);
      return ExitStatus.OK;
    } catch (IOException e) {
      String cause =
          e instanceof JsonProcessingException ? "it is not whole JSON" : IoErrors.describe(e);
      throw new CommandFailure(ExitStatus.TRY_LATER, "the server's answer broke off: " + cause);
    } finally {
      out.flush();
    }
  }

  /** A field, safe to show in a terminal. */
  static String text(JsonNode node, String field) {
    return Text.oneLine(node.path(field).asText(""));
  }

  /** Such as {@code 45 s}, {@code 12 min} or {@code 3 h}. */
  static String age(long seconds) {
    if (seconds < 120) {
      return seconds + " s";
    }
    if (seconds < 2 * 3600) {
      return seconds / 60 + " min";
    }
    return seconds < 2 * 86_400 ? seconds / 3600 + " h" : seconds / 86_400 + " days";
  }

  static String connection(JsonNode delivery) {
    String name = delivery.hasNonNull("connection") ? text(delivery, "connection") : "offline";
    if (delivery.path("connection_overridden").asBoolean()) {
      return name + " (set by \"masqroute online\")";
    }
    boolean matters = delivery.hasNonNull("connection") || !delivery.path("connections").isEmpty();
    return matters ? name : "none needed (all routes are permanent)";
  }

  /** Such as {@code 1 mail} or {@code 2 mails}. */
  static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }
}
