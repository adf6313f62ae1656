package org.masqroute.internal.cli.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLEncoder;
import java.net.UnknownHostException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.cli.common.ServerLocator;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.DataFolder;
import picocli.CommandLine.Option;

/** Finds a running server from the command line's options, and calls its admin routes over HTTP. */
final class AdminClient {
  static final ObjectMapper JSON = new ObjectMapper();

  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration READ_TIMEOUT = Duration.ofMinutes(5);
  private static final Duration ACTION_TIMEOUT = Duration.ofHours(1);
  private static final Pattern ADDRESS =
      Pattern.compile("(?i)(https?://)?([\\w.-]+|\\[[0-9a-f:.]+])(?::([0-9]{1,5}))?(|/[^@?#]*)");

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The server's data folder. Default: your own server's, else the system's.")
  private @Nullable Path data;

  @Option(
      names = "--admin",
      paramLabel = "URL",
      description = "The WebAdmin address of any James with the extension.")
  private @Nullable String admin;

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description = "Holds the bearer token for --admin. Default: the data folder's.")
  private @Nullable Path tokenFile;

  private boolean hasAnswered;
  private boolean foundNobody;

  /**
   * The data folder, if the last call failed because no server runs on it, and none has answered
   * before.
   */
  Optional<DataFolder> folderWithoutServer() {
    return foundNobody && !hasAnswered && admin == null
        ? Optional.of(new DataFolder(ServerLocator.dataFolder(data)))
        : Optional.empty();
  }

  static String query(Map<String, List<String>> parameters) {
    String text =
        parameters.entrySet().stream()
            .flatMap(
                entry ->
                    entry.getValue().stream().map(value -> entry.getKey() + "=" + encode(value)))
            .collect(Collectors.joining("&"));
    return text.isEmpty() ? "" : "?" + text;
  }

  static String encode(String text) {
    return URLEncoder.encode(text, UTF_8);
  }

  JsonNode call(String method, String path) throws CommandFailure, IOException {
    try (InputStream answer = open(method, path)) {
      return JSON.readTree(answer);
    }
  }

  /** The status page's address, and where its token is. Never the token, as this may be logged. */
  String statusPage() throws CommandFailure {
    DataFolder folder = new DataFolder(ServerLocator.dataFolder(data));
    String base = base(folder);
    Path file = tokenFile != null ? tokenFile : folder.path().resolve("admin.token");
    return base
        + "/masqroute/"
        + (token(folder, base).isEmpty() ? "" : " (its token is in " + file + ")");
  }

  /** The body of a successful answer. */
  InputStream open(String method, String path) throws CommandFailure {
    DataFolder folder = new DataFolder(ServerLocator.dataFolder(data));
    String base = base(folder);
    Optional<String> token = token(folder, base);
    if (!token.orElse("").matches("[!-~]*")) {
      throw new CommandFailure(ExitStatus.BAD_INPUT, "the token must be one word of ASCII");
    }
    try {
      HttpURLConnection http =
          (HttpURLConnection)
              URI.create(base + "/masqroute" + path).toURL().openConnection(Proxy.NO_PROXY);
      http.setRequestMethod(method);
      // The token goes to this address and to no other.
      http.setInstanceFollowRedirects(false);
      http.setConnectTimeout((int) CONNECT_TIMEOUT.toMillis());
      // An action takes as long as its selection is large.
      http.setReadTimeout(
          (int)
              (method.equals("POST") && path.startsWith("/queue/") ? ACTION_TIMEOUT : READ_TIMEOUT)
                  .toMillis());
      token.ifPresent(value -> http.setRequestProperty("Authorization", "Bearer " + value));
      if (http.getResponseCode() / 100 != 2) {
        throw refusal(http, base, token.isPresent());
      }
      hasAnswered = true;
      if (!String.valueOf(http.getContentType()).matches("application/(json|octet-stream).*")) {
        throw notWebAdmin(base);
      }
      return http.getInputStream();
    } catch (IOException e) {
      foundNobody = e instanceof ConnectException;
      throw new CommandFailure(ExitStatus.TRY_LATER, whyNoAnswer(base, e));
    }
  }

  private static String whyNoAnswer(String base, IOException e) {
    if (e instanceof SocketTimeoutException) {
      return "the server at " + base + " does not answer";
    } else if (e instanceof UnknownHostException) {
      return "there is no host named " + Text.quoted(String.valueOf(e.getMessage()));
    } else if (e instanceof ConnectException) {
      return "the server is not running: nothing answers at " + base;
    }
    String step = e instanceof SSLException ? "no TLS with " : "no answer from ";
    return step + base + ": " + IoErrors.describe(e);
  }

  private String base(DataFolder folder) throws CommandFailure {
    if (admin != null) {
      return url("--admin", admin);
    }
    Optional<String> announced;
    try {
      announced = folder.adminUrl();
    } catch (IOException e) {
      throw unreadable(folder, e);
    }
    if (announced.isEmpty()) {
      foundNobody = true;
      throw new CommandFailure(
          ExitStatus.TRY_LATER,
          "the server is not running on the data folder "
              + folder.path()
              + "; start \"masqroute serve\", or name its folder with --data");
    }
    return url(folder.path().resolve("admin.url").toString(), announced.get());
  }

  /** Takes a URL, and whatever {@code serve --admin} takes. It never quotes a password. */
  private static String url(String source, String text) throws CommandFailure {
    Matcher parts = ADDRESS.matcher(text.matches("[0-9]+") ? "127.0.0.1:" + text : text.strip());
    if (!parts.matches() || (parts.group(3) != null && Integer.parseInt(parts.group(3)) > 0xffff)) {
      throw new CommandFailure(
          ExitStatus.USAGE,
          source
              + (text.contains("@")
                  ? ": a login cannot be part of the address; use --token-file"
                  : ": " + Text.quoted(text) + " is not an address such as http://127.0.0.1:8000"));
    }
    String url =
        Objects.requireNonNullElse(parts.group(1), "http://").toLowerCase(Locale.ROOT)
            + parts.group(2)
            + (parts.group(3) == null ? "" : ":" + parts.group(3))
            + parts.group(4).replaceFirst("/+$", "");
    try {
      return new URI(url).toString();
    } catch (URISyntaxException e) {
      throw new CommandFailure(ExitStatus.USAGE, source + ": " + e.getMessage());
    }
  }

  private Optional<String> token(DataFolder folder, String base) throws CommandFailure {
    if (tokenFile != null) {
      try {
        return Files.readString(tokenFile, ISO_8859_1).lines().map(String::strip).findFirst();
      } catch (IOException e) {
        throw new CommandFailure(
            e instanceof AccessDeniedException ? ExitStatus.NO_PERMISSION : ExitStatus.NO_INPUT,
            "cannot read --token-file: " + IoErrors.describe(e));
      }
    }
    try {
      // The default folder's token is for its own server, not for whatever --admin names.
      boolean ours = data != null || folder.adminUrl().equals(Optional.of(base));
      return ours ? folder.adminToken() : Optional.empty();
    } catch (IOException e) {
      if (data == null && admin != null) {
        return Optional.empty();
      }
      throw unreadable(folder, e);
    }
  }

  private static CommandFailure unreadable(DataFolder folder, IOException cause) {
    return cause instanceof AccessDeniedException
        ? new CommandFailure(
            ExitStatus.NO_PERMISSION,
            "cannot read the data folder "
                + folder.path()
                + ": it holds everybody's mail, so run this as the server's user or as root")
        : new CommandFailure(
            ExitStatus.NO_INPUT, "cannot read the data folder: " + IoErrors.describe(cause));
  }

  private static CommandFailure notWebAdmin(String base) {
    return new CommandFailure(
        ExitStatus.FAILED, "what answers at " + base + " is not the admin port of a James");
  }

  private static CommandFailure refusal(HttpURLConnection http, String base, boolean hadToken)
      throws IOException {
    int code = http.getResponseCode();
    if (code < 0) {
      return notWebAdmin(base);
    }
    if (code == 401 || code == 403) {
      return new CommandFailure(
          ExitStatus.NO_PERMISSION,
          "the server at "
              + base
              + (hadToken ? " refuses the token" : " wants a token")
              + ": give its --data folder, or --token-file");
    }
    JsonNode body = errorBody(http);
    String message = body.path("message").asText();
    if (code == 422) {
      return new CommandFailure(ExitStatus.CONFIG, "the old routes stay in force:", message);
    }
    if (code == 404 && (message.isEmpty() || body.has("type"))) {
      return new CommandFailure(
          ExitStatus.FAILED,
          base
              + " has no masqroute routes: its webadmin.properties needs"
              + " extensions.routes=org.masqroute.admin.AdminRoutes");
    }
    return new CommandFailure(
        code == 400
            ? ExitStatus.USAGE
            : code >= 500 && code != 501 ? ExitStatus.TRY_LATER : ExitStatus.FAILED,
        message.isEmpty() ? base + " answered HTTP " + code : Text.oneLine(message));
  }

  private static JsonNode errorBody(HttpURLConnection http) {
    try (InputStream in = http.getErrorStream()) {
      return in == null ? JSON.missingNode() : JSON.readTree(in);
    } catch (IOException notJson) {
      return JSON.missingNode();
    }
  }
}
