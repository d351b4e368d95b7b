package dev.ringway.listener;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.http.Failure;
import dev.ringway.overload.Account;
import dev.ringway.relay.Downstream;
import dev.ringway.relay.Relay;
import dev.ringway.relay.Shutdown;
import dev.ringway.relay.Tunnel;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** Joins a relay straight to a client's connection or stream, which is the direct lane. */
final class DirectExchange implements Downstream {
  private final ListenerLink client;
  private @Nullable Relay relay;
  private boolean owesContinue;
  private boolean unflushed;
  private boolean responding;

  DirectExchange(ListenerLink client) {
    this.client = client;
  }

  void start(Relay next, boolean expectsContinue) {
    relay = next;
    owesContinue = expectsContinue;
    unflushed = false;
    responding = false;
    next.start();
  }

  @Nullable Relay relay() {
    return relay;
  }

  void send(HttpContent content) {
    if (relay == null) {
      content.release();
    } else {
      unflushed |= content != LastHttpContent.EMPTY_LAST_CONTENT || client.hasBody();
      relay.send(content);
    }
  }

  void flushRequest() {
    if (relay != null && unflushed) {
      unflushed = false;
      relay.flush();
    }
  }

  void writabilityChanged() {
    if (relay != null && client.channel().isWritable()) {
      relay.setReading(true);
    }
  }

  void cancel() {
    if (relay != null) {
      relay.cancel();
      relay = null;
    }
  }

  @Override
  public Account account() {
    return client.account();
  }

  @Override
  public RequestRecord record() {
    return client.record();
  }

  @Override
  public @Nullable Shutdown shutdown() {
    return client.shutdown();
  }

  @Override
  public boolean isGrpc() {
    return client.isGrpc();
  }

  @Override
  public void readBody() {
    if (owesContinue) {
      owesContinue = false;
      client.sendInterim(
          new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.CONTINUE));
    }
    // The head goes with the body's first bytes if they are here, and alone if not.
    unflushed = true;
    if (!client.readBody()) {
      flushRequest();
    }
  }

  @Override
  public void pauseBody() {
    client.pauseBody();
  }

  @Override
  public void interim(HttpResponse response) {
    client.sendInterim(response);
  }

  @Override
  public void respond(HttpResponse response) {
    responding = true;
    pass(response);
  }

  @Override
  public void switchProtocols(HttpResponse response, Tunnel tunnel) {
    responding = true;
    client.switchProtocols(response, tunnel);
  }

  @Override
  public void content(HttpContent content) {
    pass(content);
  }

  private void pass(HttpObject message) {
    if (relay == null) {
      ReferenceCountUtil.release(message);
    } else if (message instanceof LastHttpContent) {
      relay = null;
      client.send(message);
    } else {
      client.send(message);
      throttle();
    }
  }

  private void throttle() {
    if (!client.channel().isWritable()) {
      client.flush();
      if (relay != null && !client.channel().isWritable()) {
        relay.setReading(false);
      }
    }
  }

  @Override
  public void flush() {
    // The end of a response has flushed itself.
    if (relay != null) {
      client.flush();
    }
  }

  @Override
  public void fail(Failure failure) {
    if (responding) {
      client.cutOff(failure);
    } else if (relay != null) {
      relay = null;
      client.answer(failure);
    }
  }
}
