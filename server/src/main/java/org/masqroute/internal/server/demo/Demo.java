package org.masqroute.internal.server.demo;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.common.net.HostAndPort;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.RouteSource;

/**
 * What {@code serve --demo} adds to the real server: two route files, two providers on loopback,
 * and three mails. Each line about an arrival is what a provider really received.
 */
public final class Demo implements Closeable {
  private static final String WORK_ROUTE =
      """
      allowed_senders = "ann@laptop.lan"
      map_return_path_addresses = "ann: ann.lee@corp.example"
      map_h_from_addresses = "ann: Ann Lee <ann.lee@corp.example>"
      """;
  private static final String HOME_ROUTE =
      """
      set_return_path_domain = "isp.example"
      set_h_from_domain = "isp.example"
      """;

  private final PrintWriter out;
  private final Path folder;
  private final Semaphore arrivals = new Semaphore(0);
  private final DemoSmarthost corp;
  private final DemoSmarthost isp;

  private Demo(PrintWriter out) throws IOException {
    this.out = out;
    this.folder = newFolder();
    this.corp = new DemoSmarthost("work.route", this::show);
    this.isp = new DemoSmarthost("home.route", this::show);
  }

  /** With a shorter name than the JDK would choose, so that no line of the demo wraps. */
  private static Path newFolder() throws IOException {
    Path draft = Files.createTempDirectory("masqroute-demo");
    String name = draft.getFileName().toString();
    try {
      return Files.move(
          draft, draft.resolveSibling("masqroute-demo-" + name.substring(name.length() - 4)));
    } catch (FileAlreadyExistsException taken) {
      return draft;
    }
  }

  public static Demo prepare(PrintWriter out) throws IOException {
    Demo demo = new Demo(out);
    demo.write("work.route", demo.corp, WORK_ROUTE);
    demo.write("home.route", demo.isp, HOME_ROUTE);
    return demo;
  }

  private void write(String name, DemoSmarthost host, String rules) throws IOException {
    Files.writeString(folder.resolve(name), "mail_host = \"" + host.address() + "\"\n" + rules);
  }

  public RouteSource routes() {
    return RouteSource.ofRoutes(folder.resolve("work.route"), folder.resolve("home.route"));
  }

  /** A data folder that is deleted with the demo. */
  public Path data() {
    return folder.resolve("data");
  }

  /** Sends the sample mails through the server, and says how to go on. */
  public void sendSamples(String smtpAddress, String adminUrl, Path data) {
    out.println("Apache James is running with two routes, each to a throwaway smarthost:");
    out.println("  work.route  takes only Ann's mail, and sends it as ann.lee@corp.example");
    out.println("  home.route  takes any mail, and puts isp.example in the sender");
    try {
      send(smtpAddress, "ann", "1. ann@laptop.lan writes: the first route takes her mail.");
      send(smtpAddress, "ben", "2. ben@laptop.lan writes: the first route is not for him.");
      corp.refuseNextMail();
      send(smtpAddress, "ann", "3. Ann writes again while her smarthost is down: fail-over.");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    out.println();
    out.println("Send your own; it shows up here and never leaves this machine:");
    out.println(
        "  printf 'From: me@laptop.lan\\n\\nHello\\n' | curl -sS smtp://" + smtpAddress + "/me \\");
    out.println("    --crlf -T - --mail-from me@laptop.lan --mail-rcpt bob@far.example");
    out.println("Look inside:  masqroute status --data " + data);
    out.println("In a browser: " + adminUrl + "/masqroute/");
    out.println("  Its token:  cat " + data.resolve("admin.token"));
    out.println("Edit the routes in " + folder + ". Ctrl-C stops it all.");
  }

  private void send(String smtpAddress, String user, String caption)
      throws IOException, InterruptedException {
    out.println();
    out.println(caption);
    String sender = user + "@laptop.lan";
    HostAndPort server = HostAndPort.fromString(smtpAddress);
    try (Socket socket = new Socket(server.getHost(), server.getPort())) {
      socket.setSoTimeout(60_000);
      BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      in.readLine();
      for (String command :
          List.of(
              "HELO laptop.lan",
              "MAIL FROM:<" + sender + ">",
              "RCPT TO:<bob@far.example>",
              "DATA",
              "From: " + sender + "\r\nTo: bob@far.example\r\nSubject: Hello\r\n\r\nHello.\r\n.",
              "QUIT")) {
        socket.getOutputStream().write((command + "\r\n").getBytes(US_ASCII));
        String reply = String.valueOf(in.readLine());
        if (!reply.matches("[23].*")) {
          throw new IOException("the server refused a sample mail: " + reply);
        }
      }
    }
    if (!arrivals.tryAcquire(1, TimeUnit.MINUTES)) {
      throw new IOException("a sample mail did not arrive within a minute");
    }
  }

  private synchronized void show(DemoSmarthost.ReceivedMail mail) {
    if (!mail.refusal().isEmpty()) {
      out.println("   " + mail.provider() + "  deferred   " + mail.refusal());
      return;
    }
    out.println(
        Text.oneLine(
            "   "
                + mail.provider()
                + "  delivered  "
                + mail.sender()
                + " to "
                + mail.recipients()));
    out.println(Text.oneLine("                          From: " + mail.from()));
    arrivals.release();
  }

  @Override
  public void close() throws IOException {
    corp.close();
    isp.close();
    MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}
