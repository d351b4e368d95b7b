package dev.ringway.relay;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.http.Failure;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a response from its client until the session that it issues is known to every replica. Its
 * relay reads no more meanwhile, so this holds only what had arrived with the head.
 */
final class HeldResponse implements Downstream {
  private record Step(@Nullable Object message, Runnable delivery) {}

  private final Downstream client;
  private final Queue<Step> steps = new ArrayDeque<>();
  private boolean clientTakesMore = true;
  private long bytes;

  HeldResponse(Downstream client) {
    this.client = client;
  }

  Downstream client() {
    return client;
  }

  /** Passes on all that was held, in order. */
  void deliver() {
    for (Step step = steps.poll(); step != null; step = steps.poll()) {
      step.delivery().run();
    }
  }

  void discard() {
    steps.forEach(step -> ReferenceCountUtil.release(step.message()));
    steps.clear();
  }

  void setClientTakesMore(boolean takesMore) {
    clientTakesMore = takesMore;
  }

  boolean clientTakesMore() {
    return clientTakesMore;
  }

  long bufferedBytes() {
    return bytes;
  }

  private void hold(Object message, Runnable delivery) {
    bytes += Backlog.payloadOf(message) + Backlog.OVERHEAD;
    steps.add(new Step(message, delivery));
  }

  @Override
  public void respond(HttpResponse response) {
    hold(response, () -> client.respond(response));
  }

  @Override
  public void switchProtocols(HttpResponse response, Tunnel tunnel) {
    hold(response, () -> client.switchProtocols(response, tunnel));
  }

  @Override
  public void content(HttpContent content) {
    hold(content, () -> client.content(content));
  }

  @Override
  public void flush() {
    steps.add(new Step(null, client::flush));
  }

  @Override
  public void fail(Failure failure) {
    steps.add(new Step(null, () -> client.fail(failure)));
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
    client.readBody();
  }

  @Override
  public void pauseBody() {
    client.pauseBody();
  }

  @Override
  public void interim(HttpResponse response) {
    client.interim(response);
  }
}
