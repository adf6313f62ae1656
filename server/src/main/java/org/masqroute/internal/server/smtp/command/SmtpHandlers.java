package org.masqroute.internal.server.smtp.command;

import java.util.List;
import java.util.stream.Stream;
import org.apache.james.protocols.lib.handler.HandlersPackage;
import org.apache.james.protocols.smtp.core.ExpnCmdHandler;
import org.apache.james.protocols.smtp.core.HeloCmdHandler;
import org.apache.james.protocols.smtp.core.HelpCmdHandler;
import org.apache.james.protocols.smtp.core.NoopCmdHandler;
import org.apache.james.protocols.smtp.core.QuitCmdHandler;
import org.apache.james.protocols.smtp.core.RsetCmdHandler;
import org.apache.james.protocols.smtp.core.UnknownCmdHandler;
import org.apache.james.protocols.smtp.core.VrfyCmdHandler;
import org.apache.james.protocols.smtp.core.esmtp.EhloCmdHandler;
import org.apache.james.protocols.smtp.core.esmtp.StartTlsCmdHandler;
import org.apache.james.smtpserver.JamesWelcomeMessageHandler;

/**
 * The handlers of the SMTP dialogue: James's, and ours where James's would change a mail, ask the
 * DNS or refuse what real senders send. Those from smtpserver.xml come before these.
 */
public final class SmtpHandlers implements HandlersPackage {
  @Override
  public List<String> getHandlers() {
    return Stream.of(
            JamesWelcomeMessageHandler.class,
            SmtpDispatcher.class,
            EhloCmdHandler.class,
            HeloCmdHandler.class,
            MailCommand.class,
            RcptCommand.class,
            DataCommand.class,
            AuthCommand.class,
            ExpnCmdHandler.class,
            HelpCmdHandler.class,
            NoopCmdHandler.class,
            QuitCmdHandler.class,
            RsetCmdHandler.class,
            VrfyCmdHandler.class,
            StartTlsCmdHandler.class,
            UnknownCmdHandler.class,
            RelayCheck.class,
            MessageHooks.class,
            SpoolHook.class)
        .map(Class::getName)
        .toList();
  }
}
