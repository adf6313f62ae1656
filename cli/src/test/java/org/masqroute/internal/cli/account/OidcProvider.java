package org.masqroute.internal.cli.account;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;

/** npm's oidc-provider, as {@code testing/oidc-provider} sets it up. */
final class OidcProvider implements AutoCloseable {
  private static final Path FOLDER = Path.of("../testing/oidc-provider");
  private static final String READY = "listening on ";

  private final Process process;
  private final String issuer;

  OidcProvider() throws IOException {
    assertThat(FOLDER.resolve("node_modules")).as("what .ci/run installs").isDirectory();
    process =
        new ProcessBuilder("node", "serve.mjs")
            .directory(FOLDER.toFile())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    BufferedReader out = process.inputReader();
    issuer =
        out.lines()
            .filter(line -> line.startsWith(READY))
            .findFirst()
            .orElseThrow(() -> new IOException("oidc-provider did not start"))
            .substring(READY.length());
  }

  String url(String path) {
    return issuer + path;
  }

  @Override
  public void close() {
    process.destroy();
  }
}
