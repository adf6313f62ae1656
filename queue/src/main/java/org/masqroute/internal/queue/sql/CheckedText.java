package org.masqroute.internal.queue.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.HexFormat;
import java.util.zip.CRC32C;

/** Text in a column, with a checksum in front, so that damage to it cannot go unseen. */
public final class CheckedText {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final int PREFIX = 9;

  private CheckedText() {}

  public static String write(String text) {
    return checksum(text) + " " + text;
  }

  /** The text as it was written. Throws if it has been damaged. */
  public static String read(String column) throws IOException {
    String text = column.substring(Math.min(PREFIX, column.length()));
    if (!column.startsWith(checksum(text))) {
      throw new IOException("its checksum is wrong");
    }
    return text;
  }

  public static JsonNode readJson(String column) throws IOException {
    return JSON.readTree(read(column));
  }

  private static String checksum(String text) {
    CRC32C sum = new CRC32C();
    sum.update(text.getBytes(UTF_8));
    return HexFormat.of().toHexDigits((int) sum.getValue());
  }
}
