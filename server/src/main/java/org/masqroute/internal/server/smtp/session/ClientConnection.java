package org.masqroute.internal.server.smtp.session;

import com.google.common.net.InetAddresses;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.haproxy.HAProxyMessage;
import io.netty.handler.timeout.IdleStateEvent;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.api.ProxyInformation;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.api.handler.ConnectHandler;
import org.apache.james.protocols.api.handler.DisconnectHandler;
import org.apache.james.protocols.api.handler.LineHandler;
import org.apache.james.protocols.netty.AbstractChannelPipelineFactory;
import org.apache.james.protocols.netty.Encryption;
import org.apache.james.protocols.netty.NettyProtocolTransport;
import org.apache.james.protocols.smtp.SMTPConfiguration;
import org.apache.james.protocols.smtp.SMTPResponse;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.smtpserver.netty.SmtpMetrics;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The Netty handler of one SMTP client. It gives command lines to James's handlers, and the bytes
 * of a message to a {@link DataScanner}. Unlike James's own handler it takes a message in bulk,
 * answers pipelined commands in one write, and lets a reply wait without blocking other clients.
 * All of it runs on the channel's event loop.
 */
public final class ClientConnection extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(ClientConnection.class);
  private static final int LONGEST_LINE = AbstractChannelPipelineFactory.MAX_LINE_LENGTH;

  /**
   * What the connections of one listener have in common.
   *
   * @param proxied whether each connection starts with a PROXY header that names the client
   */
  public record Shared(
      SMTPConfiguration configuration,
      List<ConnectHandler<SMTPSession>> onConnect,
      LineHandler<SMTPSession> dispatcher,
      List<DisconnectHandler<SMTPSession>> onDisconnect,
      SmtpMetrics metrics,
      boolean proxied,
      Clients clients) {}

  /** Takes the input between DATA and the final dot. */
  public interface DataReceiver {
    /** Consumes what it can, and returns true if that included the final dot. */
    boolean receive(ByteBuf input);

    /** The client went away before the final dot. */
    void abandon();
  }

  private final Shared shared;
  private final Channel channel;
  private final @Nullable Encryption encryption;
  private final Transport transport;
  private final ClientSession session;
  private final Deque<LineHandler<SMTPSession>> lineHandlers = new ArrayDeque<>();
  private ByteBuf input = Unpooled.EMPTY_BUFFER;
  private @Nullable DataReceiver data;
  private boolean admitted;
  private boolean stranger;
  private boolean skippingLine;
  private boolean awaitingReply;
  private boolean processing;
  private boolean inputEnded;
  private boolean closing;

  public ClientConnection(Shared shared, Channel channel, @Nullable Encryption encryption) {
    this.shared = shared;
    this.channel = channel;
    this.encryption = encryption;
    this.transport = new Transport();
    this.session =
        new ClientSession(shared.configuration(), transport, this, shared.clients().settings());
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    // A client such as nc ends its output, and then still waits for the replies.
    channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    if (!shared.proxied()) {
      greet();
    }
  }

  private void greet() {
    stranger = !session.isRelayingAllowed();
    admitted = shared.clients().admit(stranger);
    if (!admitted) {
      hangUp("4.3.2", "Too many clients, try again later");
      return;
    }
    shared.metrics().getConnectionMetric().increment();
    for (ConnectHandler<SMTPSession> handler : shared.onConnect()) {
      reply(handler.onConnect(session));
    }
    channel.flush();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (message instanceof HAProxyMessage header) {
      try {
        // Without an address, the client would pass for the proxy, which may be allowed to relay.
        session.setProxyInformation(
            new ProxyInformation(
                new InetSocketAddress(
                    InetAddresses.forString(header.sourceAddress()), header.sourcePort()),
                new InetSocketAddress(
                    InetAddresses.forString(header.destinationAddress()),
                    header.destinationPort())));
      } finally {
        header.release();
      }
      greet();
    } else if (closing || !admitted) {
      ReferenceCountUtil.release(message);
    } else {
      input =
          ByteToMessageDecoder.MERGE_CUMULATOR.cumulate(context.alloc(), input, (ByteBuf) message);
      process();
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (channel.isWritable() && !processing) {
      process();
    }
  }

  private void process() {
    processing = true;
    try {
      do {
        while (mayGoOn() && input.isReadable() && step()) {
          // Each step consumes input.
        }
        boolean blocked = !channel.isWritable();
        channel.flush();
        if (!blocked) {
          break;
        }
      } while (mayGoOn());
    } finally {
      processing = false;
    }
    if (inputEnded && mayGoOn()) {
      transport.close();
    }
    if (input.readableBytes() <= LONGEST_LINE) {
      // A client that stalls must not hold on to a large read buffer.
      replaceInput(input.isReadable() ? Unpooled.copiedBuffer(input) : Unpooled.EMPTY_BUFFER);
    }
    // Reading stops only once input piles up, since the switch costs two system calls.
    channel.config().setAutoRead(!inputEnded && (mayGoOn() || !input.isReadable()));
  }

  private boolean mayGoOn() {
    return !awaitingReply && !closing && channel.isWritable();
  }

  /** Handles one command, or all of a message that is there. False if more input is needed. */
  private boolean step() {
    if (data != null) {
      if (!data.receive(input)) {
        return false;
      }
      data = null;
      return true;
    }
    int length = input.bytesBefore(Math.min(input.readableBytes(), LONGEST_LINE), (byte) '\n') + 1;
    if (length == 0) {
      if (input.readableBytes() < LONGEST_LINE) {
        return false;
      }
      input.skipBytes(LONGEST_LINE);
      skippingLine = true;
      return true;
    }
    byte[] line = new byte[length];
    input.readBytes(line);
    if (skippingLine) {
      skippingLine = false;
      reply(session.newLineTooLongResponse());
    } else if (lineHandlers.isEmpty()) {
      shared.metrics().getCommandsMetric().increment();
      reply(shared.dispatcher().onLine(session, line));
    } else {
      reply(lineHandlers.getFirst().onLine(session, line));
    }
    return true;
  }

  /** Gives all further input to the receiver, until it has seen the final dot. */
  public void receiveData(DataReceiver receiver) {
    data = receiver;
  }

  public void reply(@Nullable Response response) {
    if (response != null && !closing) {
      transport.writeResponse(response, session);
    }
  }

  /** Reads no further command until the result is there and its reply has been written. */
  public <T> void replyLater(CompletableFuture<T> result, Function<T, Response> toReply) {
    awaitingReply = true;
    result.whenCompleteAsync(
        (value, failure) -> {
          awaitingReply = false;
          try {
            if (failure != null) {
              fail(failure);
            } else {
              reply(toReply.apply(value));
              process();
            }
          } catch (RuntimeException e) {
            fail(e);
          }
        },
        channel.eventLoop());
  }

  /**
   * Runs work that waits for the disk on another thread, and replies with its result. A server that
   * is stopping waits for that reply.
   *
   * @return false if the server has stopped taking mail; the work is not done then
   */
  public boolean replyWhenStored(Supplier<Response> work) {
    CompletableFuture<Response> result = new CompletableFuture<>();
    if (!shared.clients().store(() -> result.completeAsync(work, Runnable::run))) {
      hangUp("4.3.2", "The server is stopping, try again later");
      return false;
    }
    replyLater(
        result.exceptionally(
            failure -> {
              LOG.error("refused a mail for now", failure);
              return session.newFatalErrorResponse();
            }),
        response -> {
          // This runs after the reply has been flushed.
          channel.eventLoop().execute(shared.clients()::answered);
          session.resetState();
          return response;
        });
    return true;
  }

  public boolean isOpen() {
    return channel.isActive();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      inputEnded = true;
      process();
    } else if (event instanceof IdleStateEvent && !awaitingReply) {
      hangUp("4.4.2", "Nothing was sent for too long");
      // A client that reads nothing either would never let that reply leave.
      channel.close();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(cause);
  }

  private void fail(Throwable cause) {
    if (cause instanceof IOException || cause instanceof DecoderException || !admitted) {
      // Not the cause's text: Netty puts the bytes in it, and they may be a password.
      LOG.debug("the connection from {} broke: {}", channel.remoteAddress(), cause.getClass());
    } else {
      LOG.error("closed the connection from {}", channel.remoteAddress(), cause);
      hangUp("4.3.0", "Internal error, try again later");
    }
    closing = true;
    channel.close();
  }

  private void hangUp(String status, String text) {
    SMTPResponse response =
        new SMTPResponse("421", status + " " + shared.configuration().getHelloName() + " " + text);
    response.setEndSession(true);
    reply(response);
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    closing = true;
    replaceInput(Unpooled.EMPTY_BUFFER);
    if (data != null) {
      data.abandon();
    }
    if (admitted) {
      shared.clients().leave(stranger);
      shared.metrics().getConnectionMetric().decrement();
      shared.onDisconnect().forEach(handler -> handler.onDisconnect(session));
    }
    if (!awaitingReply) {
      session.resetState();
    }
  }

  private void replaceInput(ByteBuf other) {
    input.release();
    input = other;
  }

  /** How James's handlers reach the client. It leaves the flushing to {@link #process}. */
  private final class Transport extends NettyProtocolTransport {
    Transport() {
      super(channel, encryption, shared.proxied());
    }

    @Override
    protected void writeToClient(byte[] bytes, ProtocolSession ignored, boolean startTls) {
      if (startTls) {
        // RFC 3207: nothing that was said before TLS may count inside it.
        replaceInput(Unpooled.EMPTY_BUFFER);
        session.removeAttachment(SMTPSession.CURRENT_HELO_NAME, ProtocolSession.State.Connection);
        session.removeAttachment(SMTPSession.CURRENT_HELO_MODE, ProtocolSession.State.Connection);
        super.writeToClient(bytes, session, true);
      } else {
        channel.write(Unpooled.wrappedBuffer(bytes), channel.voidPromise());
      }
    }

    @Override
    protected void close() {
      closing = true;
      super.close();
    }

    @Override
    @SuppressWarnings("unchecked") // The only session here is an SMTPSession.
    public void pushLineHandler(
        LineHandler<? extends ProtocolSession> handler, ProtocolSession ignored) {
      lineHandlers.push((LineHandler<SMTPSession>) handler);
    }

    @Override
    public void popLineHandler() {
      lineHandlers.poll();
    }
  }
}
