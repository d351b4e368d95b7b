package dev.ringway.gateway;

import dev.ringway.http.Failure;
import dev.ringway.listener.ClientLink;
import dev.ringway.listener.ExchangeBuffers;
import dev.ringway.relay.Relay;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.LastHttpContent;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Operators;

/**
 * A response's body as a Flux, for one subscriber. The backend is read only while nothing waits
 * here and the client's socket takes more: Reactor Netty's demand alone would let 128 buffers pile
 * up for each slow client.
 */
final class ResponseBody extends Flux<DataBuffer> implements Subscription {
  private final Relay relay;
  private final ClientLink client;
  private final EventLoopExecutor loop;
  private final ServerHttpResponse response;
  private final ExchangeBuffers memory;
  private final NettyDataBufferFactory buffers;
  private final ArrayDeque<ByteBuf> waiting = new ArrayDeque<>();

  private @Nullable CoreSubscriber<? super DataBuffer> subscriber;
  private @Nullable Failure failure;
  private long demand;
  private boolean begun;
  private boolean ended;
  private boolean draining;
  private boolean closed;

  ResponseBody(
      Relay relay, ClientLink client, EventLoopExecutor loop, ServerHttpResponse response) {
    this.relay = relay;
    this.client = client;
    this.loop = loop;
    this.response = response;
    this.memory = client.buffers();
    this.buffers = new NettyDataBufferFactory(memory);
  }

  void add(HttpContent content) {
    if (closed || !content.content().isReadable()) {
      content.release();
    } else {
      begun = true;
      waiting.add(memory.toFilters(content.content()));
    }
    if (content instanceof LastHttpContent last && !closed) {
      ended = true;
      client.setResponseTrailers(last.trailingHeaders());
      client.detach();
    }
    drain();
  }

  /** Spring holds the head back until the first buffer, which a stream may not send for long. */
  void flush() {
    if (!begun && !ended && !closed) {
      begun = true;
      waiting.add(Unpooled.EMPTY_BUFFER);
      drain();
    }
  }

  void fail(Failure cause) {
    if (!ended) {
      failure = cause;
      drain();
    }
  }

  void regulate() {
    if (!closed) {
      if (waiting.isEmpty() && !client.channel().isWritable()) {
        client.channel().flush();
      }
      relay.setReading(waiting.isEmpty() && client.channel().isWritable());
    }
  }

  @Override
  public void subscribe(CoreSubscriber<? super DataBuffer> actual) {
    loop.run(
        () -> {
          if (subscriber != null || closed) {
            Operators.error(
                actual, new IllegalStateException("A backend's response can be read only once"));
            return;
          }
          subscriber = actual;
          actual.onSubscribe(this);
          drain();
        });
  }

  @Override
  public void request(long count) {
    loop.run(
        () -> {
          demand = Operators.addCap(demand, count);
          drain();
        });
  }

  @Override
  public void cancel() {
    loop.run(
        () -> {
          closed = true;
          waiting.forEach(ByteBuf::release);
          waiting.clear();
          relay.cancel();
        });
  }

  private void drain() {
    CoreSubscriber<? super DataBuffer> to = subscriber;
    if (to != null && !draining) {
      draining = true;
      while (demand > 0 && !waiting.isEmpty()) {
        demand--;
        to.onNext(buffers.wrap(waiting.remove()));
      }
      draining = false;
      if (!closed && (failure != null || (ended && waiting.isEmpty()))) {
        terminate(to);
      }
    }
    regulate();
  }

  private void terminate(CoreSubscriber<? super DataBuffer> to) {
    cancel();
    if (failure == null) {
      to.onComplete();
    } else if (response.isCommitted()) {
      // An error signal would only be logged, with its stack. Closing cancels the exchange.
      client.cutOff(failure);
    } else {
      to.onError(new FailureException(failure));
    }
  }
}
