package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.MarkdownTable.format;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPairGenerator;
import java.util.Base64;
import java.util.concurrent.atomic.AtomicInteger;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;

/** How long {@code serve} takes to relay one large mail over TLS, with and without signing it. */
final class DkimBenchmark {
  private static final int WARM_UP = 2;

  private DkimBenchmark() {}

  static MarkdownTable measure(RunSize size) throws Exception {
    return BenchmarkFolder.with(folder -> measure(folder, size));
  }

  private static MarkdownTable measure(Path folder, RunSize size) throws Exception {
    int bytes = size.of(10_000_000);
    byte[] data = MailSubmitter.data(LoadGenerator.message(bytes));
    int mails = 3 * size.rounds();
    Readings plain = new Readings();
    Readings signed = new Readings();
    AtomicInteger signatures = new AtomicInteger();
    try (SmtpPeer smarthost = Workload.LARGE.startSmarthost(folder)) {
      smarthost.onMessage(
          mail -> {
            signatures.addAndGet(mail.header("DKIM-Signature") == null ? 0 : 1);
            return null;
          });
      writeRoutes(folder, Workload.LARGE.route(folder, smarthost));
      try (MasqrouteProgram.Serving serve = MasqrouteProgram.serve(folder, "");
          MailSubmitter session = new MailSubmitter(serve.port())) {
        for (int i = -WARM_UP; i < mails; i++) {
          for (boolean sign : new boolean[] {false, true}) {
            int goal = smarthost.arrivalCount() + 1;
            String to = sign ? "bob@signed.example" : "bob@far.example";
            Readings seconds = i < 0 ? new Readings() : sign ? signed : plain;
            seconds.time(
                () -> {
                  session.submit(LoadGenerator.SENDER, to, data);
                  LoadGenerator.await(smarthost::arrivalCount, goal, "arrived");
                });
          }
        }
      }
    }
    if (signatures.get() != WARM_UP + mails) {
      throw new IOException(signatures + " mails were signed, not " + (WARM_UP + mails));
    }
    MarkdownTable table =
        new MarkdownTable(
            format("one mail of %.1f MB over TLS", bytes / 1e6), "seconds", "x unsigned");
    table.row("without DKIM", plain.summary(3), plain.timesAsMuchAs(plain));
    table.row("with DKIM", signed.summary(3), signed.timesAsMuchAs(plain));
    return table;
  }

  private static void writeRoutes(Path folder, String route)
      throws IOException, GeneralSecurityException {
    KeyPairGenerator keys = KeyPairGenerator.getInstance("RSA");
    keys.initialize(2048);
    String key =
        Base64.getMimeEncoder().encodeToString(keys.generateKeyPair().getPrivate().getEncoded());
    Files.writeString(
        folder.resolve("dkim.pem"),
        "-----BEGIN PRIVATE KEY-----\n" + key + "\n-----END PRIVATE KEY-----\n");
    Files.writeString(
        folder.resolve("1-signed.route"),
        route
            + """
            allowed_recipients = "*@signed.example"
            last_route = true
            dkim_domain = public.example
            dkim_selector = s1
            dkim_key_file = dkim.pem
            """);
    Files.writeString(folder.resolve("2-plain.route"), route);
  }
}
