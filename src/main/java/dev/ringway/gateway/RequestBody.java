package dev.ringway.gateway;

import dev.ringway.listener.ClientLink;
import dev.ringway.listener.ExchangeBuffers;
import dev.ringway.relay.Relay;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.LastHttpContent;
import java.util.function.Consumer;
import org.reactivestreams.Subscription;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import reactor.core.publisher.BaseSubscriber;

/** Feeds a request's body to its relay, one buffer at a time. */
final class RequestBody extends BaseSubscriber<DataBuffer> {
  private final Relay relay;
  private final ClientLink client;
  private final EventLoopExecutor loop;
  private final Consumer<Throwable> onFailure;
  private boolean paused;

  RequestBody(
      Relay relay, ClientLink client, EventLoopExecutor loop, Consumer<Throwable> onFailure) {
    this.relay = relay;
    this.client = client;
    this.loop = loop;
    this.onFailure = onFailure;
  }

  void pause() {
    paused = true;
    client.pauseBody();
  }

  void resume() {
    paused = false;
    request(1);
    if (!paused) {
      client.resumeBody();
    }
  }

  /** Leaves the rest of the body to another attempt, if there is one. */
  void abandon() {
    dispose();
    if (paused) {
      paused = false;
      client.resumeBody();
    }
  }

  @Override
  protected void hookOnSubscribe(Subscription subscription) {
    request(1);
  }

  @Override
  protected void hookOnNext(DataBuffer buffer) {
    ByteBuf own = ExchangeBuffers.fromFilters(NettyDataBufferFactory.toByteBuf(buffer));
    loop.run(
        () -> {
          relay.send(new DefaultHttpContent(own));
          relay.flush();
          if (!paused) {
            request(1);
          }
        });
  }

  @Override
  protected void hookOnComplete() {
    loop.run(
        () -> {
          HttpHeaders trailers = client.requestTrailers();
          relay.send(
              trailers.isEmpty()
                  ? LastHttpContent.EMPTY_LAST_CONTENT
                  : new DefaultLastHttpContent(Unpooled.EMPTY_BUFFER, trailers));
          relay.flush();
        });
  }

  @Override
  protected void hookOnError(Throwable cause) {
    loop.run(() -> onFailure.accept(cause));
  }
}
