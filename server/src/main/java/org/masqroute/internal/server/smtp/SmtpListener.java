package org.masqroute.internal.server.smtp;

import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.codec.haproxy.HAProxyMessageDecoder;
import io.netty.handler.timeout.IdleStateHandler;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.Optional;
import org.apache.commons.configuration2.Configuration;
import org.apache.commons.configuration2.HierarchicalConfiguration;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.commons.configuration2.tree.ImmutableNode;
import org.apache.james.protocols.api.handler.ConnectHandler;
import org.apache.james.protocols.api.handler.DisconnectHandler;
import org.apache.james.protocols.api.handler.LineHandler;
import org.apache.james.protocols.api.handler.ProtocolHandlerChain;
import org.apache.james.protocols.lib.handler.HandlersPackage;
import org.apache.james.protocols.netty.AbstractChannelPipelineFactory;
import org.apache.james.protocols.netty.ConnectionLimitUpstreamHandler;
import org.apache.james.protocols.netty.ConnectionPerIpLimitUpstreamHandler;
import org.apache.james.protocols.netty.Encryption;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.smtpserver.netty.SMTPServer;
import org.apache.james.smtpserver.netty.SmtpMetrics;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.login.ServerCertificate;
import org.masqroute.internal.server.smtp.command.SmtpHandlers;
import org.masqroute.internal.server.smtp.session.ClientConnection;
import org.masqroute.internal.server.smtp.session.Clients;
import org.masqroute.internal.transport.OwnListeners;

/**
 * One of James's SMTP servers, with our handlers and our {@link ClientConnection}. Its element of
 * smtpserver.xml can give it limits, hooks, the PROXY protocol, and TLS from a key store.
 */
final class SmtpListener extends SMTPServer {
  private final SmtpMetrics metrics;
  private final Clients clients;
  private final @Nullable InetSocketAddress address;
  private final @Nullable ServerCertificate certificate;
  private final boolean implicitTls;
  private String helloName = "localhost";

  /**
   * @param address null if smtpserver.xml names it
   * @param certificate null for none, or for the one that smtpserver.xml names
   */
  SmtpListener(
      SmtpMetrics metrics,
      Clients clients,
      @Nullable InetSocketAddress address,
      @Nullable ServerCertificate certificate,
      boolean implicitTls) {
    super(metrics);
    this.metrics = metrics;
    this.clients = clients;
    this.address = address;
    this.certificate = certificate;
    this.implicitTls = implicitTls;
  }

  @Override
  public void doConfigure(HierarchicalConfiguration<ImmutableNode> config)
      throws ConfigurationException {
    super.doConfigure(config);
    // James's own parser of <bind> knows no IPv6, and asks the DNS for the address's name.
    if (address != null) {
      setListenAddresses(address);
    }
    // The last replies are out before this server is stopped, so Netty need not linger.
    setGracefulShutdown(false);
  }

  @Override
  public synchronized void bind() throws Exception {
    super.bind();
    getListenAddresses().forEach(OwnListeners::add);
  }

  @Override
  public synchronized void unbind() {
    getListenAddresses().forEach(OwnListeners::remove);
    super.unbind();
  }

  boolean isImplicitTls() {
    return implicitTls || (encryption != null && !encryption.isStartTLS());
  }

  @Override
  protected void configureHelloName(Configuration config) {
    helloName = config.getString(HELLO_NAME);
  }

  @Override
  public String getHelloName() {
    return helloName;
  }

  @Override
  protected Class<? extends HandlersPackage> getCoreHandlersPackage() {
    return SmtpHandlers.class;
  }

  @Override
  @SuppressWarnings("unchecked") // James's chain finds handlers by their raw classes.
  protected AbstractChannelPipelineFactory<SocketChannel> createPipelineFactory() {
    ProtocolHandlerChain chain = getProtocolHandlerChain();
    ClientConnection.Shared shared =
        new ClientConnection.Shared(
            new SMTPHandlerConfigurationDataImpl(),
            chain.getHandlers(ConnectHandler.class).stream()
                .map(handler -> (ConnectHandler<SMTPSession>) handler)
                .toList(),
            chain.getFirstHandler(LineHandler.class).orElseThrow(),
            chain.getHandlers(DisconnectHandler.class).stream()
                .map(handler -> (DisconnectHandler<SMTPSession>) handler)
                .toList(),
            metrics,
            proxyRequired,
            clients);
    Optional<ConnectionLimitUpstreamHandler> limit =
        ConnectionLimitUpstreamHandler.forCount(connectionLimit);
    Optional<ConnectionPerIpLimitUpstreamHandler> limitPerIp =
        ConnectionPerIpLimitUpstreamHandler.forCount(connPerIP);
    return new AbstractChannelPipelineFactory<>(null, null) {
      @Override
      protected void initChannel(SocketChannel channel) {
        ChannelPipeline pipeline = channel.pipeline();
        limit.ifPresent(pipeline::addLast);
        limitPerIp.ifPresent(pipeline::addLast);
        if (proxyRequired) {
          pipeline.addLast(new HAProxyMessageDecoder());
        }
        Encryption tls = tls();
        if (tls != null && !tls.isStartTLS()) {
          pipeline.addLast(tls.sslHandler());
        }
        pipeline.addLast(new IdleStateHandler(getTimeout(), 0, 0));
        pipeline.addLast(new ClientConnection(shared, channel, tls));
      }

      @Override
      protected ChannelInboundHandlerAdapter createHandler() {
        throw new UnsupportedOperationException("only James's initChannel calls this");
      }
    };
  }

  private @Nullable Encryption tls() {
    boolean fromXml = certificate == null || (encryption != null && !implicitTls);
    return fromXml
        ? encryption
        : new PemEncryption(Objects.requireNonNull(certificate), !implicitTls);
  }

  /** A server that failed to start has no handlers to destroy. */
  @Override
  protected void postDestroy() {
    if (getProtocolHandlerChain() != null) {
      super.postDestroy();
    }
  }

  @Override
  protected void registerMBean() {
    // There is no JMX to read it.
  }

  @Override
  protected void unregisterMBean() {
    // None was registered.
  }
}
