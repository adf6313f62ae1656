package org.masqroute.interop.james39;

import java.nio.file.Path;

/** The two jars that the build has made. */
public final class ExtensionJars {
  public static final Path JAMES38 = jar("james38");
  public static final Path JAMES39 = jar("james39");

  private ExtensionJars() {}

  private static Path jar(String james) {
    String name = "masqroute-" + System.getProperty("masqroute.version") + "-" + james + ".jar";
    return Path.of(System.getProperty("masqroute.root"), "james-assembly", "target", name);
  }
}
