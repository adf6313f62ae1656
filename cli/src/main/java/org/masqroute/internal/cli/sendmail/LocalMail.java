package org.masqroute.internal.cli.sendmail;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.server.drop.DropHeader.DroppedRecipient;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.wire.Lines;

/**
 * A mail that a local program has handed in. Its addresses may still lack a domain, since only the
 * server knows the host's name.
 *
 * @param returned the value of RET
 * @param envelopeId the value of ENVID, as xtext
 * @param fullName the name in a From header that is added
 */
record LocalMail(
    Address sender,
    List<DroppedRecipient> recipients,
    @Nullable String returned,
    @Nullable String envelopeId,
    String fullName,
    Message message) {

  /**
   * The message as it is sent.
   *
   * @param hostName empty if it is not known
   */
  Message completed(String hostName) {
    return new SubmittedMail(message, hostName).completed(qualified(sender, hostName), fullName);
  }

  /** Writes a message with nothing changed but its line ends. */
  static void write(Message message, OutputStream out) throws IOException {
    Lines.copy(message.headers(), out, Lines.End.CRLF);
    try (InputStream body = message.body().open()) {
      Lines.copy(body, out, Lines.End.CRLF);
    }
  }

  /** The number of bytes that {@link #write} writes. */
  static long size(Message message) throws IOException {
    long[] size = {0};
    write(
        message,
        new OutputStream() {
          @Override
          public void write(int b) {
            size[0]++;
          }

          @Override
          public void write(byte[] bytes, int offset, int length) {
            size[0] += length;
          }
        });
    return size[0];
  }

  static Address qualified(Address address, String hostName) {
    return address.isNull() || !address.domain().isEmpty()
        ? address
        : new Address(address.local(), hostName);
  }
}
