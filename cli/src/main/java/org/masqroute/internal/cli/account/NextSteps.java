package org.masqroute.internal.cli.account;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.masqroute.internal.config.CommandWords;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.load.RouteLoader;

/** What {@code setup} says last: whether mail will take the new route, and how to send some. */
final class NextSteps {
  private static final Address ANY_RECIPIENT = new Address("someone", "far.example");

  private final Path folder;
  private final Path conf;
  private final boolean usual;

  /** {@code usual} says that other commands find the folder without being told. */
  NextSteps(Path folder, boolean usual) {
    this.folder = folder;
    this.conf = folder.resolve("masqmail.conf");
    this.usual = usual;
  }

  /** Why mail from the address would not take the route, given the other files in the folder. */
  List<String> warnings(Path routeFile, Address address) {
    RouteSet routes;
    try {
      routes =
          RouteLoader.load(
              Files.exists(conf) ? RouteSource.ofConf(conf) : RouteSource.ofRoutes(folder));
    } catch (ConfigException e) {
      return Stream.concat(
              Stream.of("no mail leaves until the other files in " + folder + " are mended:"),
              String.valueOf(e.getMessage()).lines())
          .toList();
    }
    Submission mail =
        new Submission(
            address, HeaderBlock.EMPTY.prepend("From", address.inHeader()), routes.hostName());
    List<String> warnings = new ArrayList<>();
    for (Route route : routes.routesFor(ANY_RECIPIENT, null)) {
      if (Path.of(route.location().file()).normalize().equals(routeFile)) {
        return warnings;
      } else if (route.accepts(mail, ANY_RECIPIENT)) {
        warnings.add(
            route.name()
                + " comes first and also takes the mail from "
                + address
                + "; give it a condition, or a name that sorts later");
      }
    }
    return List.of(conf + " does not use the new route; add it to permanent_routes there");
  }

  String mailPrograms(Address address) {
    List<String> words = new ArrayList<>(List.of(program(), "sendmail", "--now"));
    if (!usual) {
      words.addAll(
          Files.exists(conf)
              ? List.of("--conf", conf.toString())
              : List.of("--route", folder.toString()));
    }
    // Without -oi, a line with only a dot would end the mail. git adds that flag itself.
    String command = CommandWords.join(words);
    return """

        Mail whose From is %s now takes this account.
        For mutt, add to ~/.muttrc:
          set sendmail = "%s -oi"
        For git send-email, run:
          git config --global sendemail.sendmailCmd %s
        """
        .formatted(address, command, CommandWords.join(List.of(command)));
  }

  /** The launcher's name if it is on the PATH, and else its path. */
  private static String program() {
    String name = "masqroute";
    if (Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1))
        .anyMatch(dir -> dir.startsWith("/") && Files.isExecutable(Path.of(dir, name)))) {
      return name;
    }
    Path jar = Path.of(System.getProperty("java.class.path", ""));
    Path launcher = jar.toAbsolutePath().resolveSibling("../bin/" + name).normalize();
    return Files.isExecutable(launcher) ? launcher.toString() : name;
  }
}
