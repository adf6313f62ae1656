package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.DataFolder;
import picocli.CommandLine.Option;

/** The options that find a running server, and the calls to its admin routes. */
final class AdminClient {
  static final ObjectMapper JSON = new ObjectMapper();

  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration READ_TIMEOUT = Duration.ofMinutes(5);

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The server's data folder. Default: masqroute under your XDG state folder.")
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

  static String encode(String text) {
    return URLEncoder.encode(text, UTF_8);
  }

  JsonNode call(String method, String path) throws CommandFailure, IOException {
    try (InputStream answer = open(method, path)) {
      return JSON.readTree(answer);
    }
  }

  /** The body of a successful answer. */
  InputStream open(String method, String path) throws CommandFailure {
    DataFolder folder = new DataFolder(data == null ? DataFolder.defaultPath() : data);
    String base = base(folder);
    Optional<String> token = token(folder, base);
    try {
      HttpURLConnection http =
          (HttpURLConnection)
              URI.create(base + "/masqroute" + path).toURL().openConnection(Proxy.NO_PROXY);
      http.setRequestMethod(method);
      // The token goes to this address and to no other.
      http.setInstanceFollowRedirects(false);
      http.setConnectTimeout((int) CONNECT_TIMEOUT.toMillis());
      http.setReadTimeout((int) READ_TIMEOUT.toMillis());
      token.ifPresent(value -> http.setRequestProperty("Authorization", "Bearer " + value));
      if (http.getResponseCode() / 100 != 2) {
        throw refusal(http, base);
      }
      return http.getInputStream();
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(ExitStatus.USAGE, "\"" + base + "\" is not a usable address");
    } catch (SocketTimeoutException e) {
      throw new CommandFailure(ExitStatus.TRY_LATER, "the server at " + base + " does not answer");
    } catch (IOException e) {
      throw new CommandFailure(
          ExitStatus.TRY_LATER,
          "the server is not running: nothing answers at " + base + " (" + e.getMessage() + ")");
    }
  }

  private String base(DataFolder folder) throws CommandFailure {
    if (admin != null) {
      return (admin.matches("(?i)https?://.*") ? admin : "http://" + admin).replaceAll("/+$", "");
    }
    try {
      return folder
          .adminUrl()
          .orElseThrow(
              () ->
                  new CommandFailure(
                      ExitStatus.TRY_LATER,
                      "the server is not running on the data folder "
                          + folder.path()
                          + "; start \"masqroute serve\", or name its folder with --data"));
    } catch (IOException e) {
      throw unreadable("the data folder " + folder.path(), e);
    }
  }

  private Optional<String> token(DataFolder folder, String base) throws CommandFailure {
    if (tokenFile != null) {
      try {
        return Files.readAllLines(tokenFile, UTF_8).stream().map(String::strip).findFirst();
      } catch (IOException e) {
        throw unreadable(tokenFile.toString(), e);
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
      throw unreadable("the data folder " + folder.path(), e);
    }
  }

  private static CommandFailure unreadable(String what, IOException cause) {
    return cause instanceof AccessDeniedException
        ? new CommandFailure(
            ExitStatus.NO_PERMISSION, "cannot read " + what + ": run this as the server's user")
        : new CommandFailure(ExitStatus.NO_INPUT, "cannot read " + what + ": " + cause);
  }

  private static CommandFailure refusal(HttpURLConnection http, String base) throws IOException {
    int code = http.getResponseCode();
    if (code == 401 || code == 403) {
      return new CommandFailure(
          ExitStatus.NO_PERMISSION,
          "the server at " + base + " wants a token: give its --data folder, or --token-file");
    }
    JsonNode body = errorBody(http);
    String message = body.path("message").asText();
    if (code == 422) {
      return new CommandFailure(ExitStatus.CONFIG, "the old routes stay in force:\n" + message);
    }
    if (code == 404 && (message.isEmpty() || body.has("type"))) {
      return new CommandFailure(
          ExitStatus.FAILED,
          base
              + " has no masqroute routes: its webadmin.properties needs"
              + " extensions.routes=org.masqroute.admin.AdminRoutes");
    }
    return new CommandFailure(
        code == 400 ? ExitStatus.USAGE : code >= 500 ? ExitStatus.TRY_LATER : ExitStatus.FAILED,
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
