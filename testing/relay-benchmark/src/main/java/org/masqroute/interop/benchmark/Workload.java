package org.masqroute.interop.benchmark;

import java.nio.file.Path;
import java.time.Duration;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.PrivateExim;
import org.masqroute.testing.SmtpPeer;

/** The mails and the smarthost of a throughput run, and how each system is told to use it. */
enum Workload {
  PROVIDER("provider: STARTTLS and AUTH, 30 ms round trip, 4 connections", 600, 4096, 30),
  CHUNKING("chunking: as provider, with CHUNKING and two mails in flight", 600, 4096, 30),
  LOCAL("local: 4 KiB mails, 20 submitters, no delay", 3000, 4096, 0),
  LARGE("large: 500 KB mails, STARTTLS and AUTH, no delay, 4 connections", 300, 500_000, 0);

  private static final String CERTIFICATE = "smarthost.pem";

  final String description;
  final int mails;
  final int bytes;
  private final int roundTripMillis;

  Workload(String description, int mails, int bytes, int roundTripMillis) {
    this.description = description;
    this.mails = mails;
    this.bytes = bytes;
    this.roundTripMillis = roundTripMillis;
  }

  /** Whether the smarthost wants STARTTLS and a login, and allows only four connections. */
  boolean secure() {
    return this != LOCAL;
  }

  SmtpPeer startSmarthost(Path folder) {
    SmtpPeer smarthost = SmtpPeer.start().discardData();
    if (this == CHUNKING) {
      smarthost.offers("PIPELINING", "8BITMIME", "SIZE", "CHUNKING");
    }
    if (secure()) {
      Certificates identity = Certificates.localhost();
      identity.writeCertificate(folder.resolve(CERTIFICATE));
      smarthost.startTls(identity).slots(4);
      smarthost.account("u", "p").account(PrivateExim.LOGIN, PrivateExim.PASSWORD);
      smarthost.roundTrip(Duration.ofMillis(roundTripMillis));
    }
    return smarthost;
  }

  String route(Path folder, SmtpPeer smarthost) {
    String plain =
        """
        mail_host = "%s"
        set_h_from_domain = "public.example"
        """
            .formatted(smarthost.hostAndPort());
    String secure =
        """
        tls = starttls
        tls_ca_file = "%s"
        auth_name = plain
        auth_login = u
        auth_secret = p
        max_connections = 4
        """
            .formatted(folder.resolve(CERTIFICATE));
    return plain + (secure() ? secure : "") + (this == CHUNKING ? "max_in_flight = 2\n" : "");
  }

  String remoteDelivery(SmtpPeer smarthost) {
    String secure =
        """
        <startTLS>true</startTLS>
        <verifyServerIdentity>false</verifyServerIdentity>
        <mail.smtp.ssl.trust>*</mail.smtp.ssl.trust>
        <gatewayUsername>u</gatewayUsername>
        <gatewayPassword>p</gatewayPassword>
        """;
    return """
        <mailet match="All" class="RemoteDelivery">
          <heloName>host.test</heloName>
          <gateway>127.0.0.1</gateway>
          <gatewayPort>%d</gatewayPort>
          %s
        </mailet>
        """
        .formatted(smarthost.port(), secure() ? secure : "");
  }

  String postfixSettings() {
    String plain = "smtp_connection_cache_destinations = static:all\n";
    String secure =
        """
        smtp_tls_security_level = encrypt
        smtp_tls_connection_reuse = yes
        smtp_sasl_auth_enable = yes
        smtp_sasl_password_maps = static:u:p
        smtp_sasl_security_options = noanonymous
        default_destination_concurrency_limit = 4
        initial_destination_concurrency = 4
        """;
    return secure() ? plain + secure : plain;
  }
}
