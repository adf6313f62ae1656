package org.masqroute.internal.queue.state;

import java.util.function.Predicate;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.mailet.Mail;
import org.masqroute.internal.transport.Recipient;
import org.xbill.DNS.Name;

/** The mails that James's {@code ManageableMailQueue.remove} asks for. */
public final class MailSelector {
  private MailSelector() {}

  public static Predicate<Mail> of(ManageableMailQueue.Type type, String value) {
    return switch (type) {
      case Name -> mail -> mail.getName().equals(value);
      case Sender -> mail -> mail.getMaybeSender().asString().equalsIgnoreCase(value);
      case Recipient ->
          mail ->
              mail.getRecipients().stream().anyMatch(to -> to.asString().equalsIgnoreCase(value));
    };
  }
}
