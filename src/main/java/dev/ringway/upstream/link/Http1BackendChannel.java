package dev.ringway.upstream.link;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.channel.FlushQueue;
import dev.ringway.channel.Sockets;
import dev.ringway.config.Limits;
import dev.ringway.http.Messages;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.FatalErrors;
import dev.ringway.overload.ReadPacer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** An HTTP/1.1 connection to a backend. Between requests it waits on its endpoint's stack. */
public final class Http1BackendChannel extends BackendChannel {
  private static final int MAX_CHUNK = 1 << 20;
  private static final int CRLF = ('\r' << 8) | '\n';

  private final ReadPacer pacer;
  private final Decoder decoder;
  private final Consumer<Http1BackendChannel> onIdle;
  private final Consumer<Http1BackendChannel> onClosed;
  private final ChannelFutureListener onWritten = this::written;
  private boolean reused;
  private boolean wasReset;
  private boolean saidGoodbye;

  public Http1BackendChannel(
      Channel channel,
      Limits limits,
      Consumer<Http1BackendChannel> onIdle,
      Consumer<Http1BackendChannel> onClosed) {
    super(channel);
    this.pacer = ReadPacer.of(channel);
    this.onIdle = onIdle;
    this.onClosed = onClosed;
    this.decoder =
        new Decoder(
            new HttpDecoderConfig()
                .setMaxInitialLineLength(limits.requestLineBytes())
                .setMaxHeaderSize(limits.headerBytes())
                .setMaxChunkSize(MAX_CHUNK)
                .setStrictLineParsing(false));
    channel.pipeline().addLast(new Encoder(), decoder, this);
  }

  @Override
  public boolean wasReused() {
    return reused;
  }

  @Override
  protected void writeHead(HttpRequest request, boolean bodiless) {
    decoder.answersHead = request.method().equals(HttpMethod.HEAD);
    write(bodiless ? withEnd(request, request.headers()) : request);
  }

  @Override
  public void write(Object message) {
    channel.write(message).addListener(onWritten);
  }

  /** A failed write is not the end: the backend may have answered before it stopped reading. */
  private void written(ChannelFuture write) {
    FatalErrors.check(write.cause());
    wasReset |= Sockets.isReset(write.cause());
  }

  /** A backend that ends with TLS's close_notify may wait for ours before it closes the socket. */
  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event == SslCloseCompletionEvent.SUCCESS) {
      saidGoodbye = true;
      onClosed.accept(this);
      discard();
    }
  }

  @Override
  public void flushSoon() {
    FlushQueue.flushSoon(channel.eventLoop(), channel);
  }

  @Override
  protected void recycle() {
    // Bytes past the end of a response would be taken for the start of the next.
    if (channel.isActive() && !saidGoodbye && channel.isWritable() && !decoder.hasLeftover()) {
      reused = true;
      onIdle.accept(this);
    } else {
      channel.close();
    }
  }

  @Override
  protected void paceFor(@Nullable Account client) {
    pacer.paceFor(client);
  }

  @Override
  public long unreadBytes() {
    return Backlog.undecoded(decoder);
  }

  @Override
  public void giveWayTo(ChannelHandler successor) {
    super.giveWayTo(successor);
    channel.pipeline().remove(Encoder.class);
    channel.pipeline().remove(decoder);
  }

  @Override
  public void discard() {
    if (unsentBytes() > 0) {
      // TLS's goodbye would wait behind those bytes, and keep them in memory.
      Sockets.close(channel);
    } else {
      channel.close();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    onClosed.accept(this);
    super.channelInactive(context);
  }

  private static final class Encoder extends HttpRequestEncoder {
    /** Netty would write the target as UTF-8, which doubles each byte above 127. */
    @Override
    protected void encodeInitialLine(ByteBuf out, HttpRequest request) {
      ByteBufUtil.copy(request.method().asciiName(), out);
      out.writeByte(' ').writeCharSequence(request.uri(), ISO_8859_1);
      out.writeCharSequence(" HTTP/1.1", ISO_8859_1);
      out.writeShort(CRLF);
    }
  }

  private final class Decoder extends HttpResponseDecoder {
    private boolean answersHead;

    Decoder(HttpDecoderConfig config) {
      super(config);
    }

    /** Netty would take the end of the input for the end of a body that has no length. */
    @Override
    protected void decodeLast(ChannelHandlerContext context, ByteBuf in, List<Object> out)
        throws Exception {
      if (saidGoodbye || !wasReset) {
        super.decodeLast(context, in, out);
      }
    }

    boolean hasLeftover() {
      return actualReadableBytes() > 0;
    }

    @Override
    protected boolean isContentAlwaysEmpty(HttpMessage message) {
      return answersHead || Messages.isBodiless((HttpResponse) message);
    }
  }
}
