package dev.ringway.crossing;

import dev.ringway.testing.Message;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http2.DefaultHttp2DataFrame;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.DefaultHttp2ResetFrame;
import io.netty.handler.codec.http2.DefaultHttp2WindowUpdateFrame;
import io.netty.handler.codec.http2.Http2DataFrame;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2ResetFrame;
import io.netty.handler.codec.http2.Http2StreamChannelOption;
import io.netty.handler.codec.http2.Http2StreamFrame;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** An HTTP/2 stream. Its window opens only as its bytes are taken, so a slow reader pushes back. */
final class Http2Channel extends SimpleChannelInboundHandler<Http2StreamFrame>
    implements MessageChannel {
  private static final Object END = new Object();

  private final Channel stream;

  /** Heads, pieces of the body, the END, and whatever is to be thrown. */
  private final BlockingQueue<Object> arrived = new LinkedBlockingQueue<>();

  private volatile boolean aborted;
  private String ending = "the stream closed";
  private boolean headArrived;

  Http2Channel(Channel stream) {
    this.stream = stream;
    stream.config().setOption(Http2StreamChannelOption.AUTO_STREAM_FLOW_CONTROL, false);
  }

  @Override
  public void sendHead(Message head, boolean last) throws IOException {
    Http2Headers headers = new DefaultHttp2Headers();
    if (head.line().startsWith("HTTP/")) {
      headers.status(Integer.toString(head.status()));
    } else {
      boolean tls = stream.parent().pipeline().get(SslHandler.class) != null;
      headers.method(head.method()).path(head.target()).authority(head.header("Host"));
      headers.scheme(tls ? "https" : "http");
    }
    for (String header : head.headers()) {
      String[] parts = header.split(": ", 2);
      if (!List.of("Host", "Connection", "Transfer-Encoding").contains(parts[0])) {
        headers.add(parts[0].toLowerCase(Locale.ROOT), parts[1]);
      }
    }
    write(new DefaultHttp2HeadersFrame(headers, last));
  }

  @Override
  public void send(byte[] body, int from, int to, boolean last) throws IOException {
    write(new DefaultHttp2DataFrame(Unpooled.wrappedBuffer(body, from, to - from), last));
  }

  private void write(Http2StreamFrame frame) throws IOException {
    ChannelFuture written = stream.writeAndFlush(frame);
    if (!written.awaitUninterruptibly(Waiting.PATIENCE_SECONDS, TimeUnit.SECONDS)) {
      throw Waiting.hang("room to send");
    }
    if (!written.isSuccess()) {
      throw new IOException(written.cause());
    }
  }

  @Override
  public void flush() {}

  @Override
  public Message receiveHead() throws IOException {
    return (Message) next("a head");
  }

  @Override
  public byte[] receive() throws IOException {
    if (!(next("more of a body") instanceof byte[] piece)) {
      return null;
    }
    stream.writeAndFlush(new DefaultHttp2WindowUpdateFrame(piece.length));
    return piece;
  }

  private Object next(String what) throws IOException {
    Object next = Waiting.next(what, arrived);
    if (next instanceof IOException cut) {
      throw cut;
    }
    if (next instanceof Fault fault) {
      throw fault;
    }
    return next;
  }

  @Override
  public void abort(boolean reset) {
    aborted = true;
    stream.writeAndFlush(
        new DefaultHttp2ResetFrame(reset ? Http2Error.CANCEL : Http2Error.NO_ERROR));
    stream.close();
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, Http2StreamFrame frame) {
    boolean last = false;
    if (frame instanceof Http2HeadersFrame headers) {
      if (!headArrived) {
        headArrived = true;
        arrived.add(toMessage(headers.headers()));
      }
      last = headers.isEndStream();
    } else if (frame instanceof Http2DataFrame data) {
      if (data.content().isReadable()) {
        arrived.add(ByteBufUtil.getBytes(data.content()));
      }
      last = data.isEndStream();
    }
    if (last) {
      arrived.add(END);
    }
  }

  private static Message toMessage(Http2Headers headers) {
    List<String> fields = new ArrayList<>();
    headers.forEach(field -> fields.add(field.getKey() + ": " + field.getValue()));
    return Heads.head(
        headers.status() == null
            ? headers.method() + " " + headers.path() + " HTTP/2"
            : "HTTP/2 " + headers.status(),
        fields);
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof Http2ResetFrame reset) {
      ending = "the stream was reset with " + Http2Error.valueOf(reset.errorCode());
    }
  }

  /**
   * Netty refuses a stream that ends short of its length, which a laxer peer would take as whole.
   */
  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!aborted) {
      arrived.add(new Fault("got a malformed stream: " + cause));
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    arrived.add(new IOException(ending));
  }
}
