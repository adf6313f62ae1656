package org.masqroute.internal.queue.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.time.Instant;
import java.util.Date;
import javax.mail.MessagingException;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageWrapper;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.apache.mailet.PerRecipientHeaders;

/** James's mail without its message, as JSON: name, state, envelope and attributes. */
public final class EnvelopeJson {
  private EnvelopeJson() {}

  public static ObjectNode write(Mail mail) {
    ObjectNode fields =
        JsonNodeFactory.instance
            .objectNode()
            .put("name", mail.getName())
            .put("state", mail.getState())
            .put("error", mail.getErrorMessage())
            .put("remoteHost", mail.getRemoteHost())
            .put("remoteAddress", mail.getRemoteAddr());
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

  /** The mail that the fields describe, with this message. */
  public static MailImpl read(JsonNode fields, MimeMessageWrapper message) throws IOException {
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

  /** Stands in for an envelope that has been lost. */
  public static MailImpl bare(String name, MimeMessageWrapper message) {
    MailImpl mail = MailImpl.builder().name(name).build();
    try {
      mail.setMessageNoCopy(message);
    } catch (MessagingException e) {
      throw new IllegalStateException("a new mail takes any message", e);
    }
    return mail;
  }

  /** {@code asString} would change the case of the domain. */
  private static String text(MailAddress address) {
    return address.getLocalPart() + "@" + address.getDomain().name();
  }
}
