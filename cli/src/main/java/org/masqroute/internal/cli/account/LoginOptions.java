package org.masqroute.internal.cli.account;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintWriter;
import java.lang.ProcessBuilder.Redirect;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.config.CommandWords;
import org.masqroute.internal.oauth.AccessTokens;
import org.masqroute.internal.oauth.BrowserLogin;
import org.masqroute.internal.oauth.DeviceLogin;
import org.masqroute.internal.oauth.OAuthFailure;
import org.masqroute.internal.route.settings.OAuthProvider;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.route.settings.OAuthSettings.Grant;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options of an OAuth login, and the dialogue that {@code login} and {@code setup} share. */
final class LoginOptions {
  private static final Duration WITHOUT_LIMIT = Duration.ofDays(365);

  @Spec(Spec.Target.MIXEE)
  private CommandSpec command;

  @Option(
      names = "--device",
      description = "Log in with a short code on any other device. Google does not allow it.")
  private boolean device;

  @Option(names = "--no-browser", description = "Only print the address of the login page.")
  private boolean noBrowser;

  @Option(
      names = "--redirect-port",
      paramLabel = "PORT",
      description = "The loopback port to which the browser comes back. Default: a free one.")
  private int port;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      description = "How long to wait for the login; 0 is no limit. Default: 15m.")
  private Duration timeout = Duration.ofMinutes(15);

  boolean byDevice() {
    return device;
  }

  void check() {
    if (port < 0 || port > 65535) {
      throw new ParameterException(command.commandLine(), "--redirect-port must be at most 65535");
    }
  }

  /** Gets the route's first token, and stores it. */
  void logIn(OAuthSettings oauth, String mailbox, BufferedReader typed)
      throws CommandFailure, IOException, InterruptedException {
    Duration limit = timeout.isZero() ? WITHOUT_LIMIT : timeout;
    try {
      if (oauth.grant() != Grant.REFRESH_TOKEN) {
        new AccessTokens(oauth, mailbox, limit, null).get(remark -> {});
        out().println("This route needs no login: it has got a token by itself.");
        return;
      } else if (device) {
        byDevice(oauth, mailbox, limit);
      } else {
        byBrowser(oauth, mailbox, typed, limit);
      }
    } catch (OAuthFailure e) {
      throw new CommandFailure(
          e.isTemporary() ? ExitStatus.TRY_LATER : ExitStatus.NO_PERMISSION,
          String.valueOf(e.getMessage()));
    }
    out().println("Logged in. The tokens are kept in " + oauth.tokenFile() + ".");
  }

  private void byDevice(OAuthSettings oauth, String mailbox, Duration limit)
      throws CommandFailure, IOException, InterruptedException {
    URI url = oauth.deviceUrl();
    if (url == null) {
      throw new CommandFailure(ExitStatus.CONFIG, whyNoDevice(oauth.provider()));
    }
    DeviceLogin login = new DeviceLogin(oauth, mailbox, url);
    out().printf("On any device, open this page:%n%n  %s%n%n", login.page());
    out().printf("There, enter the code %s and log in as %s.%n", login.code(), mailbox);
    login.finish(limit);
  }

  static String whyNoDevice(@Nullable OAuthProvider provider) {
    return provider == OAuthProvider.GOOGLE
        ? "Google allows no device login for mail. Leave out --device: you can log in with a"
            + " browser on any machine, and paste the address that it ends on"
        : "--device needs oauth_device_url in the route";
  }

  private void byBrowser(OAuthSettings oauth, String mailbox, BufferedReader typed, Duration limit)
      throws CommandFailure, IOException, InterruptedException {
    if (oauth.authorizeUrl() == null) {
      throw new CommandFailure(
          ExitStatus.CONFIG,
          "a login in the browser needs oauth_authorize_url in the route"
              + (oauth.deviceUrl() == null ? "" : "; try --device"));
    }
    PrintWriter err = command.commandLine().getErr();
    try (BrowserLogin login =
        new BrowserLogin(oauth, mailbox, port, line -> err.println(command.name() + ": " + line))) {
      URI page = login.page();
      out()
          .printf(
              """
              Open this page in a browser, and log in as %s:

                %s

              A browser on another machine ends on a page that does not load.
              Paste the address of that page here.
              """,
              mailbox, page);
      if (!noBrowser) {
        openBrowser(page);
      }
      login.finish(typed, limit);
    }
  }

  private void openBrowser(URI page) {
    List<String> words = new ArrayList<>(browser());
    if (words.isEmpty()) {
      return;
    } else if (words.stream().noneMatch(word -> word.contains("%s"))) {
      words.add("%s");
    }
    words.replaceAll(word -> word.replace("%s", page.toString()));
    try {
      // Not a ChildProcess: the browser is the person's, and stays open when this command ends.
      new ProcessBuilder(words)
          .redirectOutput(Redirect.DISCARD)
          .redirectError(Redirect.DISCARD)
          .start()
          .getOutputStream()
          .close();
    } catch (IOException e) {
      command
          .commandLine()
          .getErr()
          .println(words.get(0) + " did not start; open the page by hand.");
    }
  }

  /** The first command in {@code $BROWSER}, or else the desktop's. Empty without a desktop. */
  private static List<String> browser() {
    String named = System.getenv().getOrDefault("BROWSER", "").split(":", 2)[0];
    List<String> words = CommandWords.likeShell(named, false);
    if (words != null && !words.isEmpty()) {
      return words;
    } else if (System.getProperty("os.name", "").startsWith("Mac")) {
      return List.of("open");
    }
    boolean desktop = System.getenv("DISPLAY") != null || System.getenv("WAYLAND_DISPLAY") != null;
    return desktop ? List.of("xdg-open") : List.of();
  }

  private PrintWriter out() {
    return command.commandLine().getOut();
  }
}
