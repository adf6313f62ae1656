package org.masqroute.internal.server.smtp.command;

import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import org.apache.james.protocols.api.Request;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.api.handler.CommandHandler;
import org.apache.james.protocols.api.handler.ExtensibleHandler;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.core.AbstractHookableCmdHandler;
import org.apache.james.protocols.smtp.hook.Hook;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.HookResultHook;
import org.apache.james.protocols.smtp.hook.HookReturnCode;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.intake.MailRefusal;

/**
 * A command that hooks from smtpserver.xml may refuse. James's base class for those also keeps a
 * timer and a logging context for each command, which cost more than the command itself.
 */
abstract class HookedCommand<H extends Hook>
    implements CommandHandler<SMTPSession>, ExtensibleHandler {
  private final String verb;
  private final Class<H> hookType;
  private List<H> hooks = List.of();
  private List<HookResultHook> resultHooks = List.of();

  HookedCommand(String verb, Class<H> hookType) {
    this.verb = verb;
    this.hookType = hookType;
  }

  abstract Response run(SMTPSession session, @Nullable String argument) throws MailRefusal;

  @Override
  public final Response onCommand(SMTPSession session, Request request) {
    try {
      return run(session, request.getArgument());
    } catch (MailRefusal refusal) {
      return Replies.of(refusal);
    }
  }

  /**
   * The first refusal by a hook, or null. A hook that says OK spares the command the later ones.
   */
  final @Nullable Response askHooks(SMTPSession session, Function<H, HookResult> call) {
    for (H hook : hooks) {
      long start = System.nanoTime();
      HookResult result = call.apply(hook);
      for (HookResultHook resultHook : resultHooks) {
        result =
            resultHook.onHookResult(session, result, (System.nanoTime() - start) / 1_000_000, hook);
      }
      if (result.getResult().getAction() == HookReturnCode.Action.OK) {
        return null;
      }
      Response refusal =
          result == HookResult.DECLINED
              ? null
              : AbstractHookableCmdHandler.calcDefaultSMTPResponse(result);
      if (refusal != null) {
        return refusal;
      }
    }
    return null;
  }

  final List<H> hooks() {
    return hooks;
  }

  @Override
  public final Collection<String> getImplCommands() {
    return List.of(verb);
  }

  @Override
  public List<Class<?>> getMarkerInterfaces() {
    return List.of(hookType, HookResultHook.class);
  }

  @Override
  public void wireExtensions(Class<?> type, List<?> extensions) {
    if (type == hookType) {
      hooks = extensions.stream().map(hookType::cast).toList();
    } else if (type == HookResultHook.class) {
      resultHooks = extensions.stream().map(HookResultHook.class::cast).toList();
    }
  }
}
