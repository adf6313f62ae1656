package org.masqroute.internal.cli.serve;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.server.ListenAddresses;
import org.masqroute.internal.server.login.PasswordChecker;
import org.masqroute.internal.server.login.ServerCertificate;
import org.masqroute.internal.server.smtp.session.ListenerSettings;
import org.masqroute.internal.server.smtp.session.Network;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options of {@code serve} that say where it takes mail by SMTP, and from whom. */
final class ListenerOptions {
  private static final String USUAL_LISTEN = "127.0.0.1:2525";

  @Spec(Spec.Target.MIXEE)
  private CommandSpec command;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description =
          "Where to take mail; port 0 picks a free one. Repeatable. Default: " + USUAL_LISTEN + ".")
  private List<String> listen = new ArrayList<>();

  @Option(
      names = "--listen-tls",
      paramLabel = "HOST:PORT",
      description = "Where to take mail with TLS from the start, as on port 465. Repeatable.")
  private List<String> listenTls = new ArrayList<>();

  @Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      description =
          "The certificate and its chain in PEM. With it, every --listen offers STARTTLS.")
  private @Nullable Path certificate;

  @Option(
      names = "--tls-key",
      paramLabel = "FILE",
      description = "The private key in PEM. Default: it is in the certificate's file.")
  private @Nullable Path key;

  @Option(
      names = "--allow",
      paramLabel = "CIDR",
      split = ",",
      description = "A network whose mail is relayed, besides loopback. Repeatable.")
  private List<String> allow = new ArrayList<>();

  @Option(
      names = "--users",
      paramLabel = "FILE",
      description =
          "Logins, as \"masqroute passwd\" writes them. Who logs in may relay from anywhere.")
  private @Nullable Path users;

  @Option(
      names = "--max-clients",
      paramLabel = "COUNT",
      description = "How many clients may be connected at once. Default: 1000.")
  private int maxClients = 1000;

  /**
   * Reads the files that the options name.
   *
   * @param anyFreePort whether another port may stand in for the usual one, if that is taken
   */
  ListenerSettings settings(boolean anyFreePort) throws CommandFailure {
    if (certificate == null && (key != null || !listenTls.isEmpty())) {
      throw usage((key != null ? "--tls-key" : "--listen-tls") + " needs --tls-cert");
    }
    if (maxClients < 1) {
      throw usage("--max-clients must be at least 1");
    }
    List<String> plain = listen;
    if (plain.isEmpty()) {
      plain = List.of(anyFreePort ? ListenAddresses.freeOrAny(USUAL_LISTEN) : USUAL_LISTEN);
    }
    try {
      return new ListenerSettings(
          parseAll("--listen", plain, ListenAddresses::parse),
          parseAll("--listen-tls", listenTls, ListenAddresses::parse),
          parseAll("--allow", allow, Network::parse),
          certificate == null
              ? null
              : new ServerCertificate(certificate, key == null ? certificate : key),
          users == null ? null : new PasswordChecker(users),
          maxClients);
    } catch (IOException e) {
      throw new CommandFailure(ExitStatus.CONFIG, IoErrors.describe(e));
    }
  }

  private <T> List<T> parseAll(String option, List<String> texts, Function<String, T> parser) {
    try {
      return texts.stream().map(parser).toList();
    } catch (IllegalArgumentException e) {
      throw usage(option + ": " + e.getMessage());
    }
  }

  private ParameterException usage(String message) {
    return new ParameterException(command.commandLine(), message);
  }
}
