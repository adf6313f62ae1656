package org.masqroute.internal.server.smtp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.net.InetAddresses;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import javax.mail.MessagingException;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.smtp.SMTPResponse;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.server.core.MimeMessageWrapper;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.server.spool.MessageBuffer;
import org.masqroute.internal.server.spool.ServerQueues;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The message that a client is sending. Only CR LF . CR LF ends it: a bare CR or LF is part of the
 * message, and so is whatever follows one. Once it is refused, the rest is read and thrown away.
 */
final class IncomingMessage implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(IncomingMessage.class);
  private static final ProtocolSession.AttachmentKey<IncomingMessage> KEY =
      ProtocolSession.AttachmentKey.of("masqroute.incoming", IncomingMessage.class);
  private static final DateTimeFormatter DATE =
      DateTimeFormatter.ofPattern("EEE, d MMM yyyy HH:mm:ss Z", Locale.US);
  private static final Pattern MAILBOX_LINE = Pattern.compile("From +[^ :].*", Pattern.DOTALL);
  private static final int MOST_HOPS = 30;
  private static final int ROOM_CHECK_BYTES = 256 * 1024;

  /** Why a message is not taken. */
  static final class Refusal extends Exception {
    private static final long serialVersionUID = 1L;

    private final int code;

    private Refusal(int code, String text) {
      super(text, null, false, false);
      this.code = code;
    }

    Response response() {
      return new SMTPResponse(Integer.toString(code), getMessage());
    }
  }

  private final ServerQueues queues;
  private final MessageBuffer buffer;
  private final long sizeLimit;
  private @Nullable Refusal refusal;
  private long received;
  private long roomCheckedAt;
  private byte beforeLast = '\r';
  private byte last = '\n';

  private IncomingMessage(ServerQueues queues, long sizeLimit) {
    this.queues = queues;
    this.buffer = queues.newBuffer();
    this.sizeLimit = sizeLimit > 0 ? sizeLimit : Long.MAX_VALUE;
  }

  static void begin(SMTPSession session, ServerQueues queues) {
    IncomingMessage incoming =
        new IncomingMessage(queues, session.getConfiguration().getMaxMessageSize());
    incoming.write(receivedHeader(session));
    session.setAttachment(KEY, incoming, ProtocolSession.State.Transaction);
  }

  static boolean isInProgress(SMTPSession session) {
    return session.getAttachment(KEY, ProtocolSession.State.Transaction).isPresent();
  }

  static IncomingMessage of(SMTPSession session) {
    return session.getAttachment(KEY, ProtocolSession.State.Transaction).orElseThrow();
  }

  /** Takes bytes up to a line feed, or part of a long line. Returns true for the final dot. */
  boolean take(byte[] piece) {
    boolean dot = last == '\n' && piece[0] == '.';
    if (dot && beforeLast == '\r' && piece.length == 3 && piece[1] == '\r' && piece[2] == '\n') {
      return true;
    }
    if (received == 0) {
      keepApartFromOurHeader(piece);
    }
    int from = dot && piece.length > 1 && piece[1] == '.' ? 1 : 0;
    beforeLast = piece.length > 1 ? piece[piece.length - 2] : last;
    last = piece[piece.length - 1];
    received += piece.length - from;
    if (received > sizeLimit) {
      refuse(552, "5.3.4 The message is larger than the limit of " + sizeLimit + " bytes");
    } else if (received - roomCheckedAt > ROOM_CHECK_BYTES) {
      checkRoom();
    }
    write(piece, from);
    return false;
  }

  private void keepApartFromOurHeader(byte[] first) {
    if (first[0] == ' ' || first[0] == '\t') {
      write("\r\n");
    } else if (first[0] == 'F' && MAILBOX_LINE.matcher(new String(first, ISO_8859_1)).matches()) {
      // As it stands it would turn all headers after it into body, Bcc too.
      write("X-Mailbox-Line: ");
    }
  }

  /** The whole message, readable until this is closed. */
  MimeMessageWrapper finish() throws Refusal {
    checkRoom();
    if (refusal != null) {
      throw refusal;
    }
    try {
      MimeMessageWrapper message = buffer.finish();
      try (InputStream in = message.getMessageInputStream()) {
        if (HeaderBlock.read(in).fields().stream().filter(f -> f.is("Received")).count()
            > MOST_HOPS) {
          throw new Refusal(554, "5.4.6 Mail loop: more than " + MOST_HOPS + " Received headers");
        }
      }
      return message;
    } catch (HeaderBlock.TooLarge e) {
      throw new Refusal(552, "5.3.4 The header block is larger than the limit of 1 MiB");
    } catch (IOException | MessagingException e) {
      throw cannotStore(e);
    }
  }

  private void checkRoom() {
    roomCheckedAt = received;
    if (refusal == null && !queues.hasRoom()) {
      LOG.warn("refused a mail for now: the disk of the data folder is full");
      refuse(452, "4.3.1 The disk is full, try again later");
    }
  }

  private void write(String text) {
    write(text.getBytes(US_ASCII), 0);
  }

  private void write(byte[] bytes, int from) {
    if (refusal == null) {
      try {
        buffer.write(bytes, from, bytes.length - from);
      } catch (IOException e) {
        refusal = cannotStore(e);
        buffer.close();
      }
    }
  }

  private static Refusal cannotStore(Exception cause) {
    LOG.warn("refused a mail for now: cannot write it down: {}", cause.getMessage());
    return new Refusal(451, "4.3.0 Cannot store the message, try again later");
  }

  private void refuse(int code, String text) {
    if (refusal == null) {
      refusal = new Refusal(code, text);
      buffer.close();
    }
  }

  @Override
  public void close() {
    buffer.close();
  }

  /** Names the client by its address, where James's header would ask the DNS. */
  private static String receivedHeader(SMTPSession session) {
    InetAddress client = session.getRemoteAddress().getAddress();
    String literal =
        (client instanceof Inet6Address ? "[IPv6:" : "[")
            + InetAddresses.toAddrString(client)
            + "]";
    String helo =
        session
            .getAttachment(SMTPSession.CURRENT_HELO_NAME, ProtocolSession.State.Connection)
            .filter(IncomingMessage::isHostName)
            .orElse(literal);
    boolean extended =
        session
            .getAttachment(SMTPSession.CURRENT_HELO_MODE, ProtocolSession.State.Connection)
            .equals(Optional.of("EHLO"));
    String protocol = session.isTLSStarted() ? "ESMTPS" : extended ? "ESMTP" : "SMTP";
    return "Received: from "
        + helo
        + " ("
        + literal
        + ")\r\n\tby "
        + session.getConfiguration().getHelloName()
        + " (masqroute) with "
        + protocol
        + ";\r\n\t"
        + DATE.format(ZonedDateTime.now(ZoneId.systemDefault()))
        + "\r\n";
  }

  private static boolean isHostName(String helo) {
    return helo.length() <= 255
        && helo.chars()
            .allMatch(c -> c < 128 && (Character.isLetterOrDigit(c) || ".-_:[]".indexOf(c) >= 0));
  }
}
