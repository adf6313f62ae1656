package org.masqroute.internal.james;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.apache.james.core.MailAddress;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.DsnParameters;
import org.apache.mailet.DsnParameters.RecipientDsnParameters;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;

/**
 * The NOTIFY and ORCPT parameters (RFC 3461) of one recipient. James's own record of them merges
 * addresses that differ in case, and drops every ORCPT but a full address of type {@code rfc822}.
 * So {@code serve} also keeps them in an attribute of ours, and that is read first.
 *
 * @param notifyOn the words of NOTIFY in capitals; empty if there was none
 * @param orcpt {@code type;address} as the client sent it, without control characters
 */
public record RecipientDsn(List<String> notifyOn, @Nullable String orcpt) {
  public static final RecipientDsn NONE = new RecipientDsn(List.of(), null);

  /** One line for each recipient: its address, NOTIFY and ORCPT, with tabs between them. */
  private static final AttributeName ATTRIBUTE = AttributeName.of("org.masqroute.dsn");

  public static void store(Mail mail, Map<Address, RecipientDsn> recipients) {
    StringBuilder lines = new StringBuilder();
    recipients.forEach(
        (address, dsn) -> {
          if (!dsn.isEmpty()) {
            lines.append(JamesMails.mailAddress(address).orElseThrow().asString()).append('\t');
            lines.append(String.join(",", dsn.notifyOn)).append('\t');
            lines.append(Objects.requireNonNullElse(dsn.orcpt, "")).append('\n');
          }
        });
    if (!lines.isEmpty()) {
      mail.setAttribute(new Attribute(ATTRIBUTE, AttributeValue.of(lines.toString())));
    }
  }

  /** Gives the parameters of each of the mail's recipients. */
  public static Function<MailAddress, RecipientDsn> ofRecipients(Mail mail) {
    Map<String, RecipientDsn> exact = new HashMap<>();
    Set<String> folded = new HashSet<>();
    String stored =
        mail.getAttribute(ATTRIBUTE).flatMap(a -> a.getValue().valueAs(String.class)).orElse("");
    for (String line : stored.split("\n")) {
      String[] parts = line.split("\t", -1);
      if (parts.length == 3) {
        folded.add(parts[0].toLowerCase(Locale.ROOT));
        exact.put(
            parts[0],
            new RecipientDsn(
                parts[1].isEmpty() ? List.of() : List.of(parts[1].split(",")),
                parts[2].isEmpty() ? null : parts[2]));
      }
    }
    Map<MailAddress, RecipientDsnParameters> james =
        mail.dsnParameters().map(DsnParameters::getRcptParameters).orElse(ImmutableMap.of());
    // A recipient that a mailet has added or rewritten is known to James's record alone.
    return address ->
        folded.contains(address.asString().toLowerCase(Locale.ROOT))
            ? exact.getOrDefault(address.asString(), NONE)
            : fromJames(james.get(address));
  }

  private static RecipientDsn fromJames(@Nullable RecipientDsnParameters james) {
    if (james == null) {
      return NONE;
    }
    return new RecipientDsn(
        james.getNotifyParameter().stream().flatMap(Set::stream).map(Enum::name).toList(),
        james.getOrcptParameter().map(address -> "rfc822;" + address.asString()).orElse(null));
  }

  public boolean isEmpty() {
    return notifyOn.isEmpty() && orcpt == null;
  }

  /** The type of ORCPT as it was written, such as {@code rfc822} or {@code utf-8}. */
  public @Nullable String orcptType() {
    return orcpt == null ? null : orcpt.substring(0, Math.max(0, orcpt.indexOf(';')));
  }

  /** The address of ORCPT, decoded. Some clients send it without the xtext encoding. */
  public @Nullable String orcptAddress() {
    if (orcpt == null) {
      return null;
    }
    String xtext = orcpt.substring(orcpt.indexOf(';') + 1);
    return DsnParameters.XText.isValid(xtext)
        ? new String(DsnParameters.XText.decode(xtext).getBytes(ISO_8859_1), UTF_8)
        : xtext;
  }
}
