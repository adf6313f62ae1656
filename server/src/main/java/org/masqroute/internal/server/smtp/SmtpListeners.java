package org.masqroute.internal.server.smtp;

import com.google.inject.Inject;
import com.google.inject.Singleton;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.socket.SocketChannel;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.apache.commons.configuration2.Configuration;
import org.apache.commons.configuration2.HierarchicalConfiguration;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.commons.configuration2.tree.ImmutableNode;
import org.apache.james.dnsservice.api.DNSService;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.protocols.lib.handler.HandlersPackage;
import org.apache.james.protocols.lib.handler.ProtocolHandlerLoader;
import org.apache.james.protocols.netty.AbstractChannelPipelineFactory;
import org.apache.james.protocols.netty.AbstractSSLAwareChannelPipelineFactory;
import org.apache.james.protocols.netty.AllButStartTlsLineBasedChannelHandler;
import org.apache.james.protocols.netty.ChannelHandlerFactory;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.smtpserver.netty.SMTPServer;
import org.apache.james.smtpserver.netty.SMTPServerFactory;
import org.jspecify.annotations.Nullable;

/** James's SMTP servers, as smtpserver.xml describes them, with our {@link SmtpHandlers}. */
@Singleton
public final class SmtpListeners extends SMTPServerFactory {
  private final SmtpSettings smtpSettings;

  @Inject
  SmtpListeners(
      DNSService dns,
      ProtocolHandlerLoader loader,
      FileSystem fileSystem,
      MetricFactory metrics,
      SmtpSettings smtpSettings) {
    super(dns, loader, fileSystem, metrics);
    this.smtpSettings = smtpSettings;
    // Else James looks up the name of every client, for a log field.
    System.setProperty("james.protocols.mdc.hostname", "false");
  }

  /** Where the first server listens, with the port that it was given. */
  public Optional<InetSocketAddress> address() {
    return getServers().stream()
        .flatMap(server -> server.getListenAddresses().stream())
        .findFirst();
  }

  /** Takes no more mail. A mail that is being stored still gets its reply. */
  @Override
  public void destroy() {
    if (getServers() != null) {
      super.destroy();
      getServers().clear();
    }
  }

  @Override
  protected SMTPServer createServer() {
    return new Listener();
  }

  private final class Listener extends SMTPServer {
    private String helloName = "localhost";

    Listener() {
      super(smtpMetrics);
    }

    @Override
    public void doConfigure(HierarchicalConfiguration<ImmutableNode> config)
        throws ConfigurationException {
      super.doConfigure(config);
      // James's own parser of <bind> knows no IPv6, and asks the DNS for the address's name.
      if (!config.containsKey("bind")) {
        setListenAddresses(smtpSettings.listen());
      }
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
    protected ChannelHandlerFactory createFrameHandlerFactory() {
      return Lines::new;
    }

    /**
     * Without James's executor between socket and handlers. That saves two changes of thread for
     * each line, and a client cannot send faster than its mail is written down.
     */
    @Override
    protected AbstractChannelPipelineFactory<SocketChannel> createPipelineFactory() {
      return new AbstractSSLAwareChannelPipelineFactory<>(
          getTimeout(),
          connectionLimit,
          connPerIP,
          proxyRequired,
          this::getEncryption,
          getFrameHandlerFactory(),
          null) {
        @Override
        protected ChannelInboundHandlerAdapter createHandler() {
          return createCoreHandler();
        }
      };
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

  /** Within a message, passes a long line on in pieces. James would drop it. */
  private static final class Lines extends AllButStartTlsLineBasedChannelHandler {
    private static final int LONGEST = AbstractChannelPipelineFactory.MAX_LINE_LENGTH;

    Lines(ChannelPipeline pipeline) {
      super(pipeline, LONGEST, false, "starttls");
    }

    @Override
    protected @Nullable Object decode(ChannelHandlerContext context, ByteBuf buffer)
        throws Exception {
      if (!(retrieveSession(context) instanceof SMTPSession session
          && IncomingMessage.isInProgress(session))) {
        return super.decode(context, buffer);
      }
      int window = Math.min(buffer.readableBytes(), LONGEST);
      int lineFeed = buffer.bytesBefore(window, (byte) '\n');
      if (lineFeed >= 0) {
        return buffer.readRetainedSlice(lineFeed + 1);
      }
      return window == LONGEST ? buffer.readRetainedSlice(LONGEST) : null;
    }
  }
}
