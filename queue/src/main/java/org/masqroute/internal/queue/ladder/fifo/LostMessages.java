package org.masqroute.internal.queue.ladder.fifo;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.base.Throwables;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import javax.mail.MessagingException;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.transport.Verdict;

/**
 * Recognises a queued mail whose message is gone for good. James's queues keep a message apart from
 * its envelope, in a file or a blob store, so that one can be lost without the other.
 */
public final class LostMessages {
  public static final Verdict VERDICT =
      Verdict.failed("5.3.0", "the message was lost while it waited in the mail queue");

  private static final byte[] SUBSTITUTE =
      ("Subject: (lost)\r\n\r\nThe header and the text of this mail were lost while it waited in"
              + " the mail\r\nqueue. Only its sender and recipients are known.\r\n")
          .getBytes(US_ASCII);

  private LostMessages() {}

  /** False also if the message merely cannot be read now, for a reason that may pass. */
  public static boolean isLost(Mail mail) {
    try (InputStream in = JamesMails.open(mail)) {
      in.read();
      return false;
    } catch (IOException | RuntimeException e) {
      return Throwables.getCausalChain(e).stream().anyMatch(LostMessages::saysItIsGone);
    }
  }

  /** The mail with a short explanation as its message, for the notices to quote or hand on. */
  public static QueuedMail withSubstitute(QueuedMail lost) {
    try {
      MailImpl mail = MailConverter.toStore(lost.mail(), lost.state());
      mail.setMessageNoCopy(RawMessage.of(SUBSTITUTE, 0, SUBSTITUTE.length));
      return new QueuedMail(mail, lost.state());
    } catch (MessagingException e) {
      throw new IllegalStateException("copying an envelope reads no message", e);
    }
  }

  private static boolean saysItIsGone(Throwable cause) {
    if (cause instanceof FileNotFoundException) {
      // Its message is "PATH (reason)", and it also stands for a lack of rights or of descriptors.
      String path = String.valueOf(cause.getMessage()).replaceFirst(" \\([^(]*\\)$", "");
      return Files.notExists(Path.of(path));
    }
    // By name, because a James without a blob store does not have the class.
    return cause instanceof NoSuchFileException
        || cause.getClass().getName().equals("org.apache.james.blob.api.ObjectNotFoundException");
  }
}
