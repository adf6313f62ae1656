package org.masqroute.internal.server.broker;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import java.util.Date;
import javax.mail.MessagingException;
import org.apache.activemq.command.ActiveMQBytesMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.util.ByteSequence;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.apache.mailet.PerRecipientHeaders;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;

/**
 * A mail as it is stored on the broker, in format 1: a JMS bytes message that holds the length of
 * the envelope in four bytes, the envelope as JSON, and then the raw message unless it is large.
 */
final class BrokerMessage {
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
   * @throws IOException if the message is not in a format that this release knows
   */
  static BrokerMessage read(ActiveMQMessage stored) throws IOException {
    ByteSequence content = stored.getContent();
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

  /** The name under which {@link LargeBodyStore} has the message; null if it is small. */
  @Nullable String bodyName() {
    return fields.path("body").textValue();
  }

  Mail mail(LargeBodyStore bodies) throws IOException {
    String name = bodyName();
    return mail(
        name == null
            ? RawMessage.of(content.data, content.offset + bodyStart, content.length - bodyStart)
            : bodies.open(name, fields.path("size").asLong()));
  }

  /** A mail that knows the size of its message, but cannot read it. */
  Mail mailWithoutBody() throws IOException {
    RawMessage.Bytes none =
        () -> {
          throw new IOException("a listing of the queue has no bodies");
        };
    return mail(new RawMessage(none, fields.path("size").asLong(), null, () -> {}));
  }

  private Mail mail(RawMessage message) throws IOException {
    try {
      MailImpl.Builder mail =
          MailImpl.builder()
              .name(fields.path("name").asText())
              .state(fields.path("state").textValue())
              .errorMessage(fields.path("error").textValue())
              .remoteHost(fields.path("remoteHost").textValue())
              .remoteAddr(fields.path("remoteAddress").textValue())
              .lastUpdated(Date.from(Instant.ofEpochMilli(fields.path("lastUpdated").asLong())));
      if (fields.has("sender")) {
        mail.sender(fields.path("sender").asText());
      }
      for (JsonNode recipient : fields.path("recipients")) {
        mail.addRecipient(recipient.asText());
      }
      fields
          .path("attributes")
          .fields()
          .forEachRemaining(
              entry ->
                  mail.addAttribute(
                      new Attribute(
                          AttributeName.of(entry.getKey()),
                          AttributeValue.fromJson(entry.getValue()))));
      for (JsonNode header : fields.path("recipientHeaders")) {
        mail.addHeaderForRecipient(
            PerRecipientHeaders.Header.builder()
                .name(header.path("name").asText())
                .value(header.path("value").asText())
                .build(),
            new MailAddress(header.path("recipient").asText()));
      }
      MailImpl built = mail.build();
      built.setMessageNoCopy(message);
      return built;
    } catch (MessagingException | RuntimeException e) {
      throw new IOException("unreadable envelope: " + e.getMessage(), e);
    }
  }

  private static ObjectNode describe(Mail mail, long size) {
    ObjectNode fields =
        JSON.createObjectNode()
            .put("format", FORMAT)
            .put("name", mail.getName())
            .put("state", mail.getState())
            .put("error", mail.getErrorMessage())
            .put("remoteHost", mail.getRemoteHost())
            .put("remoteAddress", mail.getRemoteAddr())
            .put("size", size);
    Date updated = mail.getLastUpdated();
    fields.put(
        "lastUpdated", (updated == null ? Instant.now() : updated.toInstant()).toEpochMilli());
    mail.getMaybeSender().asOptional().ifPresent(sender -> fields.put("sender", text(sender)));
    ArrayNode recipients = fields.putArray("recipients");
    mail.getRecipients().forEach(recipient -> recipients.add(text(recipient)));
    ObjectNode attributes = fields.putObject("attributes");
    mail.attributes()
        .forEach(
            each ->
                each.getValue()
                    .toJson()
                    .ifPresent(value -> attributes.set(each.getName().asString(), value)));
    ArrayNode headers = fields.putArray("recipientHeaders");
    mail.getPerRecipientSpecificHeaders()
        .getHeadersByRecipient()
        .forEach(
            (recipient, header) ->
                headers
                    .addObject()
                    .put("recipient", text(recipient))
                    .put("name", header.getName())
                    .put("value", header.getValue()));
    return fields;
  }

  /** {@code asString} would change the case of the domain. */
  private static String text(MailAddress address) {
    return address.getLocalPart() + "@" + address.getDomain().name();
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
