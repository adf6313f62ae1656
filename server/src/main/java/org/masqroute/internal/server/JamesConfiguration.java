package org.masqroute.internal.server;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import javax.mail.internet.AddressException;
import org.apache.commons.configuration2.BaseHierarchicalConfiguration;
import org.apache.commons.configuration2.HierarchicalConfiguration;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.commons.configuration2.tree.ImmutableNode;
import org.apache.james.core.MailAddress;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.filesystem.api.JamesDirectoriesProvider;
import org.apache.james.server.core.JamesServerResourceLoader;
import org.apache.james.server.core.configuration.Configuration;
import org.apache.james.server.core.configuration.ConfigurationProvider;
import org.apache.james.server.core.configuration.FileConfigurationProvider;
import org.apache.james.util.LoggingLevel;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.mailets.RouteDelivery;
import org.xml.sax.SAXParseException;

/**
 * James's configuration files: the operator's where there is one, else ours from the class path.
 * The command line fills in what a file leaves open. The data folder is James's working directory.
 */
final class JamesConfiguration implements Configuration, ConfigurationProvider {
  private final ServerSettings settings;
  private final DataFolder folder;
  private final Path conf;
  private final String hostName;
  private final Map<String, String> delivery;
  private final Map<String, HierarchicalConfiguration<ImmutableNode>> read = new HashMap<>();

  JamesConfiguration(ServerSettings settings, DataFolder folder, String hostName)
      throws StartFailure {
    this.settings = settings;
    this.folder = folder;
    Path overlay = settings.jamesConf();
    if (overlay != null && !Files.isDirectory(overlay)) {
      throw StartFailure.configuration("--james-conf: " + overlay + " is not a folder");
    }
    this.conf = overlay == null ? folder.path().resolve("conf") : overlay.toAbsolutePath();
    this.hostName = Address.isDomain(hostName) ? hostName : "localhost";
    this.delivery = deliveryParameters();
  }

  /** Whether the operator has none of James's files. */
  boolean isBuiltIn() {
    return !Files.exists(conf);
  }

  String hostName() {
    return hostName;
  }

  /** A container's name may start with a digit, which James takes for no domain. */
  private static boolean isDomain(String name) {
    try {
      return !new MailAddress("postmaster@" + name).isNullSender();
    } catch (AddressException e) {
      return false;
    }
  }

  private Map<String, String> deliveryParameters() throws StartFailure {
    Map<String, String> parameters = new HashMap<>(settings.delivery());
    RouteSource source = settings.routes();
    if (source.conf() != null) {
      parameters.put("conf", parameter(source.conf(), "${"));
    } else {
      List<String> routes = new ArrayList<>();
      for (Path route : source.routes()) {
        routes.add(parameter(route, "${", ",", ";"));
      }
      parameters.put("routes", String.join(";", routes));
    }
    if (source.aliases() != null) {
      parameters.put("aliases", parameter(source.aliases(), "${"));
    }
    if (source.dialect() != null) {
      parameters.put("dialect", source.dialect().toString());
    }
    parameters.put("maildir", parameter(folder.mail(), "${"));
    // A failure to enqueue must leave the mail in the spool, not pass it to the error processor.
    parameters.put("onMailetException", "propagate");
    return parameters;
  }

  private static String parameter(Path file, String... special) throws StartFailure {
    String text = file.toAbsolutePath().toString();
    for (String characters : special) {
      if (text.contains(characters)) {
        throw StartFailure.configuration(
            text + ": James cannot be given a path with \"" + characters + "\" in it");
      }
    }
    return text;
  }

  @Override
  public ConfigurationPath configurationPath() {
    return new ConfigurationPath(FileSystem.FILE_PROTOCOL_AND_CONF);
  }

  @Override
  public JamesDirectoriesProvider directories() {
    return new JamesServerResourceLoader(folder.path().toString()) {
      @Override
      public String getConfDirectory() {
        return conf + "/";
      }
    };
  }

  @Override
  public synchronized HierarchicalConfiguration<ImmutableNode> getConfiguration(
      String component, LoggingLevel ignored) throws ConfigurationException {
    String[] path = component.split("\\.", 2);
    HierarchicalConfiguration<ImmutableNode> file = read.get(path[0]);
    if (file == null) {
      file = load(path[0] + ".xml");
      switch (path[0]) {
        case "mailetcontainer" -> completeMailets(file);
        case "smtpserver" -> completeSmtp(file);
        case "domainlist" ->
            fill(file, "defaultDomain", isDomain(hostName) ? hostName : "localhost");
        default -> {}
      }
      read.put(path[0], file);
    }
    return path.length == 1 ? file : file.configurationAt(path[1]);
  }

  private HierarchicalConfiguration<ImmutableNode> load(String name) throws ConfigurationException {
    Path own = conf.resolve(name);
    try (InputStream in =
        Files.exists(own) ? Files.newInputStream(own) : getClass().getResourceAsStream(name)) {
      return in == null
          ? new BaseHierarchicalConfiguration()
          : FileConfigurationProvider.getConfig(in);
    } catch (IOException | ConfigurationException e) {
      Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
      String line = cause instanceof SAXParseException at ? ":" + at.getLineNumber() : "";
      throw new ConfigurationException(own + line + ": " + cause.getMessage());
    }
  }

  /** A RouteDelivery that names no routes gets those of the command line, and its other values. */
  private void completeMailets(HierarchicalConfiguration<ImmutableNode> file) {
    fill(file, "spooler.threads", "64");
    fill(file, "spooler.errorRepository", "file://var/mail/error/");
    fill(file, "context.postmaster", "postmaster");
    for (var mailet :
        editable(file, "processors.processor").stream()
            .flatMap(p -> editable(p, "mailet").stream())
            .toList()) {
      if (RouteDelivery.class.getName().equals(mailet.getString("[@class]"))
          && !mailet.containsKey("routes")
          && !mailet.containsKey("conf")) {
        delivery.forEach(
            (name, value) -> {
              if (!(name.equals("maildir") && mailet.containsKey("localProcessor"))) {
                fill(mailet, name, value);
              }
            });
      }
    }
  }

  private void completeSmtp(HierarchicalConfiguration<ImmutableNode> file) {
    for (var server : editable(file, "smtpserver")) {
      fill(server, "helloName", hostName);
      fill(server, "smtpGreeting", server.getString("helloName") + " ESMTP masqroute");
      fill(server, "maxmessagesize", settings.maxMessageSize() + "B");
      // Our handlers never block these threads, but an operator's hooks may.
      boolean hooks = server.getKeys("handlerchain.handler").hasNext();
      int processors = Runtime.getRuntime().availableProcessors();
      fill(server, "ioWorkerCount", Integer.toString(hooks ? 32 : Math.min(processors, 4)));
      fill(server, "maxExecutorCount", "1");
      fill(server, "connectionBacklog", "1000");
      fill(server, "handlerchain[@enableJmx]", "false");
    }
  }

  /** By index: what {@code configurationsAt} returns comes loose from the file after one change. */
  private static List<HierarchicalConfiguration<ImmutableNode>> editable(
      HierarchicalConfiguration<ImmutableNode> parent, String key) {
    return IntStream.range(0, parent.configurationsAt(key).size())
        .mapToObj(i -> parent.configurationAt(key + "(" + i + ")", true))
        .toList();
  }

  private static void fill(HierarchicalConfiguration<?> file, String key, String value) {
    if (file.getString(key, "").isEmpty()) {
      file.setProperty(key, value);
    }
  }
}
