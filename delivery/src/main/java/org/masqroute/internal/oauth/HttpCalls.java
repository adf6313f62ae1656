package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ConnectException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.channels.UnresolvedAddressException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pem.Pem;
import org.masqroute.internal.process.Threads;

/**
 * Posts the SDK's requests. Unlike the SDK's own client, it limits the whole time and the size of
 * an answer, and it neither follows a redirect nor repeats a request.
 */
final class HttpCalls {
  static final Duration TIME_LIMIT = Duration.ofSeconds(30);
  private static final int MAX_ANSWER_BYTES = 256 * 1024;

  /** The body holds secrets. */
  record Answer(int status, String body) {
    @Override
    public String toString() {
      return "HTTP " + status;
    }
  }

  private final HttpClient client;

  HttpCalls(@Nullable Path caFile) throws OAuthFailure {
    HttpClient.Builder builder =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(TIME_LIMIT)
            .executor(Executors.newCachedThreadPool(Threads.named("oauth-http")));
    client = (caFile == null ? builder : builder.sslContext(trusting(caFile))).build();
  }

  private static SSLContext trusting(Path caFile) throws OAuthFailure {
    try {
      KeyStore anchors = KeyStore.getInstance("JKS");
      anchors.load(null, null);
      for (X509Certificate certificate : Pem.certificates(caFile)) {
        anchors.setCertificateEntry("anchor" + anchors.size(), certificate);
      }
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(anchors);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      return context;
    } catch (IOException | GeneralSecurityException e) {
      throw OAuthFailure.lasting("tls_ca_file " + e.getMessage());
    }
  }

  /** The message of a failure completes "the token service ...", and may quote the server. */
  Answer post(HTTPRequest request) throws IOException {
    HttpRequest.Builder builder =
        HttpRequest.newBuilder(request.getURI())
            .header("Content-Type", "application/x-www-form-urlencoded")
            .header("Accept", "application/json")
            .POST(HttpRequest.BodyPublishers.ofString(request.getBody()));
    if (request.getAuthorization() != null) {
      builder.header("Authorization", request.getAuthorization());
    }
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    CompletableFuture<Void> tooLarge = new CompletableFuture<>();
    Consumer<Optional<byte[]>> collector =
        chunk -> {
          if (body.size() > MAX_ANSWER_BYTES) {
            tooLarge.complete(null);
          } else {
            chunk.ifPresent(body::writeBytes);
          }
        };
    CompletableFuture<HttpResponse<Void>> exchange =
        client.sendAsync(builder.build(), HttpResponse.BodyHandlers.ofByteArrayConsumer(collector));
    try {
      CompletableFuture.anyOf(exchange, tooLarge).get(TIME_LIMIT.toNanos(), TimeUnit.NANOSECONDS);
      if (tooLarge.isDone()) {
        throw new IOException("sends an answer that is larger than the limit of 256 KiB");
      }
      return new Answer(exchange.get().statusCode(), body.toString(UTF_8));
    } catch (TimeoutException e) {
      throw new IOException("did not answer within " + seconds(TIME_LIMIT), e);
    } catch (ExecutionException e) {
      throw new IOException(describe(e.getCause() == null ? e : e.getCause()), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("had not answered when the wait was interrupted", e);
    } finally {
      exchange.cancel(true);
    }
  }

  private static String describe(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof UnresolvedAddressException) {
        return "cannot be reached: its name was not found";
      } else if (cause instanceof SSLException) {
        return "cannot be reached over checked TLS (tls_ca_file names other authorities): "
            + cause.getMessage();
      }
    }
    return failure instanceof ConnectException
        ? "cannot be reached: no connection"
        : "gave no usable answer: " + failure.getMessage();
  }

  static String seconds(Duration time) {
    return time.toMillis() % 1000 == 0 ? time.toSeconds() + " s" : time.toMillis() + " ms";
  }
}
