package org.masqroute.internal.transport;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/**
 * An envelope recipient with its RFC 3461 wishes.
 *
 * @param notifyOn the words of NOTIFY in capitals; empty if the sender gave none
 * @param originalRecipient ORCPT, not xtext-encoded, as {@code type;address}. A plain address has
 *     the type {@code rfc822}, or {@code utf-8} if it is not ASCII
 * @param alias how it came out of the aliases; null if the sender named it
 */
public record Recipient(
    Address address,
    List<String> notifyOn,
    @Nullable String originalRecipient,
    @Nullable AliasOrigin alias) {
  private static final Pattern TYPE = Pattern.compile("([A-Za-z0-9!#$%&'*+/?^_`{|}~-]++);");

  public Recipient(Address address, List<String> notifyOn, @Nullable String originalRecipient) {
    this(address, notifyOn, originalRecipient, null);
  }

  public static Recipient of(Address address) {
    return new Recipient(address, List.of(), null);
  }

  /** A recipient whose ORCPT has this type and decoded address; null if it has none. */
  public static Recipient of(
      Address address, List<String> notifyOn, @Nullable String type, @Nullable String original) {
    // The usual case is kept without its type, as all stored mail has it.
    boolean plain =
        type == null
            || original == null
            || (type.equals("rfc822")
                && Text.isAscii(original)
                && !TYPE.matcher(original).lookingAt());
    return new Recipient(address, notifyOn, plain ? original : type + ";" + original);
  }

  /** The type of ORCPT as the sender wrote it. Text outside ASCII can only be {@code utf-8}. */
  public String originalType() {
    if (!Text.isAscii(originalAddress())) {
      return "utf-8";
    }
    Matcher type = TYPE.matcher(originalRecipient == null ? "" : originalRecipient);
    return type.lookingAt() ? type.group(1) : "rfc822";
  }

  /** The address of ORCPT; empty if there is none. */
  public String originalAddress() {
    if (originalRecipient == null) {
      return "";
    }
    Matcher type = TYPE.matcher(originalRecipient);
    return originalRecipient.substring(type.lookingAt() ? type.end() : 0);
  }

  /** A recipient that takes this one's place, and keeps its ORCPT. */
  public Recipient aliasedTo(Address target, List<String> notify, AliasOrigin origin) {
    return new Recipient(target, notify, originalRecipient, origin);
  }

  /** See {@link AliasOrigin#target}; null for a recipient that is simply an address. */
  public @Nullable String aliasTarget() {
    return alias == null ? null : alias.target();
  }

  /** The address that the sender wrote, then the alias that named this one, and then this one. */
  public List<Address> names() {
    return alias == null ? List.of(address) : List.of(alias.original(), alias.alias(), address);
  }
}
