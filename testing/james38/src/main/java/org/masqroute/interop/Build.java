package org.masqroute.interop;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;

/** Where {@code mvn package} left things, from the system properties that Maven or a tool sets. */
public final class Build {
  private Build() {}

  public static Path root() {
    return Path.of(property("masqroute.root"));
  }

  public static Path launcher() {
    return root().resolve("james-assembly/target/app/bin/masqroute");
  }

  /** The extension jar for {@code james38} or {@code james39}. */
  public static Path extension(String james) {
    String name = "masqroute-" + property("masqroute.version") + "-" + james + ".jar";
    return root().resolve("james-assembly/target").resolve(name);
  }

  /** James's published memory app with its ActiveMQ queue, and nothing of ours. */
  static String jamesClassPath() throws IOException {
    return Files.readString(root().resolve("testing/james38/target/james.classpath")).strip();
  }

  private static String property(String name) {
    return Objects.requireNonNull(System.getProperty(name), "system property " + name);
  }
}
