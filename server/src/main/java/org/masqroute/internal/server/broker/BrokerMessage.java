package org.masqroute.internal.server.broker;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.apache.activemq.command.ActiveMQBytesMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.util.ByteSequence;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.queue.state.EnvelopeJson;

/**
 * A mail as it is stored on the broker, in format 1: a JMS bytes message that holds the length of
 * the envelope in four bytes, the envelope as JSON, and then the raw message unless it is large.
 */
public final class BrokerMessage {
  /** The property that names the queue to which a delayed message is on its way. */
  public static final String TARGET = "masqrouteQueue";

  /** The property that says when it is due there. */
  public static final String DUE = "masqrouteDue";

  /** A message up to this size is synced to disk in one write with its envelope. */
  static final int INLINE_LIMIT = RawMessage.SMALL;

  private static final int FORMAT = 1;
  private static final ObjectMapper JSON = new ObjectMapper();

  private final JsonNode fields;
  private final ByteSequence content;
  private final int bodyStart;

  private BrokerMessage(JsonNode fields, ByteSequence content, int bodyStart) {
    this.fields = fields;
    this.content = content;
    this.bodyStart = bodyStart;
  }

  static ActiveMQMessage withBody(Mail mail, byte[] body) throws IOException {
    return pack(describe(mail, body.length), body);
  }

  static ActiveMQMessage withBodyName(Mail mail, String name, long size) throws IOException {
    return pack(describe(mail, size).put("body", name), new byte[0]);
  }

  /** The same stored mail, ready to be sent again. */
  static ActiveMQMessage copy(ActiveMQMessage stored) {
    ActiveMQMessage copy = new ActiveMQBytesMessage();
    copy.setContent(stored.getContent());
    return copy;
  }

  /** Frees the memory of the body, in a message that is only being browsed. */
  static void dropBody(ActiveMQMessage stored) {
    ByteSequence all = stored.getContent();
    int end = bodyStart(all);
    if (end > 0) {
      stored.setContent(
          new ByteSequence(Arrays.copyOfRange(all.data, all.offset, all.offset + end)));
    }
  }

  /**
   * Takes the content of a broker's message.
   *
   * @throws IOException if it is not in a format that this release knows
   */
  public static BrokerMessage read(ByteSequence content) throws IOException {
    int bodyStart = bodyStart(content);
    if (bodyStart < 0) {
      throw new IOException("not a stored mail");
    }
    JsonNode fields =
        JSON.readTree(content.data, content.offset + Integer.BYTES, bodyStart - Integer.BYTES);
    if (fields.path("format").asInt() != FORMAT) {
      throw new IOException("stored in format " + fields.path("format").asInt());
    }
    // The name becomes a file name or a queue name.
    if (fields.has("body") && !fields.path("body").asText().matches("[0-9a-f-]{36}")) {
      throw new IOException("not the name of a body");
    }
    return new BrokerMessage(fields, content, bodyStart);
  }

  /** The name under which the message is kept apart; null if it is small. */
  public @Nullable String bodyName() {
    return fields.path("body").textValue();
  }

  public long size() {
    return fields.path("size").asLong();
  }

  /** The fields that {@link EnvelopeJson} reads. */
  public JsonNode envelope() {
    return fields.<ObjectNode>deepCopy().remove(List.of("format", "size", "body"));
  }

  /** The message of a mail that has no {@link #bodyName}. */
  public RawMessage inlineMessage() {
    return RawMessage.of(content.data, content.offset + bodyStart, content.length - bodyStart);
  }

  Mail mail(BodyQueues bodies) throws IOException {
    String name = bodyName();
    return EnvelopeJson.read(fields, name == null ? inlineMessage() : bodies.open(name, size()));
  }

  /** A mail that knows the size of its message, but cannot read it. */
  Mail mailWithoutBody() throws IOException {
    RawMessage.Bytes none =
        () -> {
          throw new IOException("a listing of the queue has no bodies");
        };
    return EnvelopeJson.read(fields, new RawMessage(none, size(), null, () -> {}));
  }

  private static ObjectNode describe(Mail mail, long size) {
    return JSON.createObjectNode()
        .put("format", FORMAT)
        .put("size", size)
        .setAll(EnvelopeJson.write(mail));
  }

  private static ActiveMQMessage pack(ObjectNode fields, byte[] body) throws IOException {
    byte[] json = JSON.writeValueAsBytes(fields);
    ByteBuffer content = ByteBuffer.allocate(Integer.BYTES + json.length + body.length);
    content.putInt(json.length).put(json).put(body);
    ActiveMQMessage message = new ActiveMQBytesMessage();
    message.setContent(new ByteSequence(content.array()));
    return message;
  }

  /** Negative if the content cannot be ours. */
  private static int bodyStart(@Nullable ByteSequence content) {
    if (content == null || content.length < Integer.BYTES) {
      return -1;
    }
    int length = ByteBuffer.wrap(content.data).getInt(content.offset);
    return length > 0 && length <= content.length - Integer.BYTES ? Integer.BYTES + length : -1;
  }
}
