package org.masqroute.interop;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The working directory of an unmodified James 3.8.1 that listens on loopback only. */
public final class StockJames {
  private static final List<String> FILES =
      List.of(
          "dnsservice.xml",
          "domainlist.xml",
          "jmap.properties",
          "jmx.properties",
          "logback.xml",
          "mailetcontainer.xml",
          "smtpserver.xml",
          "webadmin.properties");

  private final Path folder;
  private final int smtpPort = ChildServer.freePort();
  private final int adminPort = ChildServer.freePort();

  /**
   * @param mailets the end of processor {@code transport}
   * @param processors further processors
   */
  public StockJames(Path folder, String mailets, String processors) throws IOException {
    this.folder = folder;
    Files.createDirectories(conf());
    for (String name : FILES) {
      try (InputStream in = StockJames.class.getResourceAsStream("/stock-james/" + name)) {
        write(
            name,
            new String(Objects.requireNonNull(in, name).readAllBytes(), UTF_8)
                .replace("@SMTP_PORT@", String.valueOf(smtpPort))
                .replace("@ADMIN_PORT@", String.valueOf(adminPort))
                .replace("@MAILETS@", mailets)
                .replace("@PROCESSORS@", processors));
      }
    }
  }

  public int smtpPort() {
    return smtpPort;
  }

  public String adminUrl() {
    return "http://127.0.0.1:" + adminPort;
  }

  public Path conf() {
    return folder.resolve("conf");
  }

  /** Writes a file into {@code conf/}. */
  public StockJames write(String name, String text) throws IOException {
    Files.writeString(conf().resolve(name), text);
    return this;
  }

  /** Installs the jar with its admin routes and health check, as docs/deploy.md says. */
  public StockJames install(Path jar) throws IOException {
    Path jars = Files.createDirectories(folder.resolve("extensions-jars"));
    Files.copy(jar, jars.resolve(jar.getFileName()), StandardCopyOption.REPLACE_EXISTING);
    Files.writeString(
        conf().resolve("webadmin.properties"),
        "extensions.routes=org.masqroute.admin.AdminRoutes\n",
        StandardOpenOption.APPEND);
    return write(
        "healthcheck.properties", "additional.healthchecks=org.masqroute.admin.RouteHealthCheck\n");
  }

  /** Runs the published memory app, and waits until it greets and takes admin calls. */
  public ChildServer start(String... jvmOptions) throws IOException, InterruptedException {
    return run("org.apache.james.MemoryJamesServerMain", Build.jamesClassPath(), jvmOptions);
  }

  /** The same with James's embedded ActiveMQ in place of the memory queue. */
  public ChildServer startDurable() throws IOException, InterruptedException {
    Path classes = Build.root().resolve("testing/james38/target/classes");
    return run(
        "org.masqroute.interop.DurableJames",
        classes + File.pathSeparator + Build.jamesClassPath());
  }

  ChildServer run(String mainClass, String classPath, String... jvmOptions)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(jvmOptions));
    command.add("-Dworking.directory=.");
    command.add("-Dlogback.configurationFile=conf/logback.xml");
    command.addAll(List.of("-cp", classPath, mainClass));
    ProcessBuilder james = new ProcessBuilder(command).directory(folder.toFile());
    // James greets before its WebAdmin listens.
    return new ChildServer(james, folder.resolve("james.log"))
        .awaitGreeting(smtpPort)
        .awaitPort(adminPort);
  }
}
