package org.masqroute.internal.server.smtp;

import java.util.List;
import java.util.stream.Stream;
import org.apache.james.protocols.api.handler.CommandDispatcher;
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
import org.apache.james.protocols.smtp.core.esmtp.MailSizeEsmtpExtension;
import org.apache.james.protocols.smtp.core.esmtp.StartTlsCmdHandler;
import org.apache.james.smtpserver.JamesMailCmdHandler;
import org.apache.james.smtpserver.JamesWelcomeMessageHandler;
import org.apache.james.smtpserver.dsn.DSNEhloHook;
import org.apache.james.smtpserver.dsn.DSNMailParameterHook;
import org.apache.james.smtpserver.dsn.DSNMessageHook;

/**
 * The SMTP dialogue: James's handlers, and ours where James's would change a mail, ask the DNS or
 * refuse what is legal. There are no users, so there is no AUTH.
 */
final class SmtpHandlers implements HandlersPackage {
  @Override
  public List<String> getHandlers() {
    return Stream.of(
            JamesWelcomeMessageHandler.class,
            CommandDispatcher.class,
            EhloCmdHandler.class,
            HeloCmdHandler.class,
            JamesMailCmdHandler.class,
            RcptCommand.class,
            DataCommand.class,
            ExpnCmdHandler.class,
            HelpCmdHandler.class,
            NoopCmdHandler.class,
            QuitCmdHandler.class,
            RsetCmdHandler.class,
            VrfyCmdHandler.class,
            StartTlsCmdHandler.class,
            UnknownCmdHandler.class,
            EnvelopeCheck.class,
            DSNEhloHook.class,
            DSNMailParameterHook.class,
            DsnRecipient.class,
            DSNMessageHook.class,
            DataLines.class,
            MailSizeEsmtpExtension.class,
            SpoolHook.class)
        .map(Class::getName)
        .toList();
  }
}
