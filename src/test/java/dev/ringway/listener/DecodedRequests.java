package dev.ringway.listener;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.ringway.config.Limits;
import dev.ringway.http.Failure;
import dev.ringway.http.Peer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.LastHttpContent;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.IntSupplier;
import org.springframework.util.unit.DataSize;

/** What a connection makes of some bytes: the decoder and admission, driven as it drives them. */
final class DecodedRequests extends SimpleChannelInboundHandler<HttpObject> {
  static final Limits LIMITS =
      new Limits(
          DataSize.ofBytes(256),
          DataSize.ofKilobytes(8),
          1,
          DataSize.ofKilobytes(1),
          DataSize.ofKilobytes(1),
          1,
          1,
          null,
          null,
          null);
  private static final Peer PEER = new Peer("192.0.2.1", false, false);

  final List<Request> admitted = new ArrayList<>();
  Failure refusal;
  boolean endsInHead;
  boolean bodyLineTooLong;

  private final RequestDecoder decoder =
      new RequestDecoder(
          new HttpDecoderConfig()
              .setMaxInitialLineLength(LIMITS.requestLineBytes())
              .setMaxHeaderSize(LIMITS.headerBytes()));
  private final BooleanSupplier stalls;
  private boolean waiting;

  /** A request, as far as it has come. */
  static final class Request {
    final HttpRequest head;
    final StringBuilder body = new StringBuilder();
    HttpHeaders trailers = EmptyHttpHeaders.INSTANCE;
    boolean ended;

    Request(HttpRequest head) {
      this.head = head;
    }

    void add(HttpContent content) {
      assertFalse(ended, "content after the end");
      body.append(content.content().toString(ISO_8859_1));
      if (content instanceof LastHttpContent last) {
        trailers = last.trailingHeaders();
        ended = true;
      }
    }

    List<Object> parts() {
      return List.of(
          head.method().name(),
          head.uri(),
          head.protocolVersion().text(),
          fields(head.headers()),
          body.toString(),
          fields(trailers),
          ended);
    }

    private static List<String> fields(HttpHeaders headers) {
      return headers.entries().stream().map(each -> each.getKey() + ":" + each.getValue()).toList();
    }
  }

  private DecodedRequests(BooleanSupplier stalls) {
    this.stalls = stalls;
  }

  static DecodedRequests inReadsOf(int size, String bytes) {
    return of(bytes, () -> size, () -> false);
  }

  /** Where {@code stalls} says so, a backend is slow and the decoder holds what has come. */
  static DecodedRequests of(String bytes, IntSupplier readSizes, BooleanSupplier stalls) {
    DecodedRequests decoded = new DecodedRequests(stalls);
    decoded.read(bytes, readSizes);
    return decoded;
  }

  private void read(String bytes, IntSupplier readSizes) {
    UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(false, true);
    EmbeddedChannel channel = new EmbeddedChannel(decoder, this);
    channel.config().setAllocator(allocator);
    for (int at = 0; at < bytes.length(); ) {
      int end = at + Math.min(readSizes.getAsInt(), bytes.length() - at);
      ByteBuf piece = allocator.heapBuffer(end - at);
      piece.writeCharSequence(bytes.substring(at, end), ISO_8859_1);
      channel.writeInbound(piece);
      at = end;
      while (waiting && (at == bytes.length() || !stalls.getAsBoolean())) {
        waiting = false;
        decoder.resume(channel);
      }
    }
    endsInHead = refusal == null && decoder.isInHead();
    channel.finishAndReleaseAll();
    assertEquals(
        0, allocator.metric().usedHeapMemory() + allocator.metric().usedDirectMemory(), "leaked");
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
    if (refusal != null) {
      return;
    }
    if (message instanceof HttpRequest head) {
      assertFalse(waiting, "a request before the answer to the last");
      refusal = Admission.admit(head, PEER, LIMITS);
      if (refusal == null) {
        admitted.add(new Request(head));
      }
    } else if (message.decoderResult().isFailure()) {
      refusal = Failure.MALFORMED;
      bodyLineTooLong = message.decoderResult().cause() instanceof TooLongFrameException;
    } else {
      admitted.get(admitted.size() - 1).add((HttpContent) message);
    }
    if (refusal != null) {
      decoder.discardTheRest();
    } else if (message instanceof LastHttpContent) {
      waiting = true;
    } else if (stalls.getAsBoolean()) {
      decoder.hold();
      waiting = true;
    }
  }
}
