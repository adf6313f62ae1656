package org.masqroute.interop.benchmark;

import java.nio.file.Path;
import java.time.Duration;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.SmtpPeer;

/** The way to the smarthost, and how each system is told to use it. */
enum Link {
  PROVIDER("provider: STARTTLS and AUTH, 30 ms round trip, 4 connections"),
  LOCAL("local: 4 KiB mails, 20 submitters, no delay");

  private static final String CERTIFICATE = "smarthost.pem";

  final String description;

  Link(String description) {
    this.description = description;
  }

  SmtpPeer startSmarthost(Path folder) {
    SmtpPeer smarthost = SmtpPeer.start().discardData();
    if (this == PROVIDER) {
      Certificates identity = Certificates.localhost();
      identity.writeCertificate(folder.resolve(CERTIFICATE));
      smarthost.startTls(identity).account("u", "p").roundTrip(Duration.ofMillis(30)).slots(4);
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
    return this == PROVIDER ? plain + secure : plain;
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
        .formatted(smarthost.port(), this == PROVIDER ? secure : "");
  }

  String postfixSettings(SmtpPeer smarthost) {
    String plain =
        """
        relayhost = [127.0.0.1]:%d
        smtp_connection_cache_destinations = static:all
        """
            .formatted(smarthost.port());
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
    return this == PROVIDER ? plain + secure : plain;
  }
}
