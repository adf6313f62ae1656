package org.masqroute.internal.james;

import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.apache.mailet.Mail;

/**
 * Marks a class that James loads by name, so that the wrong jar for a James names the right one.
 *
 * <p>In the wrong James such a class cannot be linked, so none of its own code ever runs. Guice
 * reads a class's annotations before it links the class, however, and reading this one initializes
 * {@link Check}.
 */
@Inherited
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
public @interface ChecksJamesVersion {
  Check value() default Check.MAIL_API;

  /** Initializes only if James uses the mail API that this jar was built for. */
  enum Check {
    MAIL_API;

    static {
      // The build for James 3.9 relocates this name along with the code.
      String ours = "javax.mail.internet.MimeMessage";
      String theirs = messageTypeOfJames();
      if (!ours.equals(theirs)) {
        throw new LinkageError(
            "%s does not fit this James: replace it in extensions-jars with %s"
                .formatted(jarFor(ours), jarFor(theirs)));
      }
    }

    private static String messageTypeOfJames() {
      try {
        return Mail.class.getMethod("getMessage").getReturnType().getName();
      } catch (NoSuchMethodException e) {
        throw new LinkageError("masqroute needs James 3.8 or 3.9", e);
      }
    }

    private static String jarFor(String messageType) {
      String version = Check.class.getPackage().getImplementationVersion();
      String james = messageType.startsWith("jakarta") ? "james39" : "james38";
      return "masqroute-" + version + "-" + james + ".jar";
    }
  }
}
