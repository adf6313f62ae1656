package org.masqroute.internal.server;

import java.lang.reflect.Proxy;
import org.slf4j.LoggerFactory;

/**
 * Installs handlers for Unix signals. It uses reflection, because naming {@code sun.misc.Signal} is
 * a compiler warning.
 */
public final class Signals {
  private Signals() {}

  /** Runs the action on a thread of its own at each such signal, if the JVM lets go of it. */
  public static void on(String name, Runnable action) {
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      Object proxy =
          Proxy.newProxyInstance(
              Signals.class.getClassLoader(),
              new Class<?>[] {handler},
              (self, method, arguments) -> {
                if (method.getDeclaringClass() == Object.class) {
                  return method.invoke(action, arguments);
                }
                action.run();
                return null;
              });
      signal
          .getMethod("handle", signal, handler)
          .invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
    } catch (ReflectiveOperationException e) {
      LoggerFactory.getLogger(Signals.class).warn("this JVM does not let us handle SIG{}", name);
    }
  }
}
