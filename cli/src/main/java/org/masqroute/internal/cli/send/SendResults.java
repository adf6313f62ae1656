package org.masqroute.internal.cli.send;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.Json;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Verdict;

/** What {@code send} reports: each recipient once, as it was typed and in that order. */
final class SendResults {
  private record Result(Verdict verdict, @Nullable String route) {}

  private final Map<String, Result> results = new LinkedHashMap<>();

  SendResults(List<String> addresses) {
    put(addresses, Verdict.notTried(), null);
  }

  void put(List<String> addresses, Verdict verdict, @Nullable String route) {
    for (String address : addresses) {
      results.put(address, new Result(verdict, route));
    }
  }

  int exitStatus() {
    int status = ExitStatus.OK;
    for (Result result : results.values()) {
      if (result.verdict().outcome() == Outcome.FAILED) {
        return ExitStatus.FAILED;
      } else if (result.verdict().outcome() != Outcome.DELIVERED) {
        status = ExitStatus.TRY_LATER;
      }
    }
    return status;
  }

  String text() {
    StringBuilder text = new StringBuilder();
    results.forEach(
        (address, result) -> {
          String route = result.route() == null ? "" : " (" + result.route() + ")";
          String outcome = result.verdict().outcome().word();
          text.append(Text.oneLine(address + ": " + outcome + route)).append("\n  ");
          text.append(Text.oneLine(result.verdict().reason())).append('\n');
        });
    return text.toString();
  }

  String json() {
    List<Object> entries = new ArrayList<>();
    results.forEach(
        (address, result) -> {
          Map<String, @Nullable Object> entry = new LinkedHashMap<>();
          entry.put("address", address);
          entry.put("outcome", result.verdict().outcome().word());
          entry.put("route", result.route());
          entry.put("status", result.verdict().status());
          entry.put("reason", result.verdict().reason());
          entry.put("reply", result.verdict().reply());
          entries.add(entry);
        });
    return Json.write(Map.of("recipients", entries));
  }
}
