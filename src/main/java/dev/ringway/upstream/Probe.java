package dev.ringway.upstream;

import dev.ringway.pool.BackendUrl;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** One health check, over a new connection made as for traffic. */
final class Probe extends LinkUser {
  private final Link link;
  private final CompletableFuture<Boolean> passed;

  private Probe(Link link, CompletableFuture<Boolean> passed) {
    this.link = link;
    this.passed = passed;
  }

  static void send(
      Upstream upstream,
      EventLoop loop,
      BackendUrl url,
      String path,
      Duration timeout,
      CompletableFuture<Boolean> passed) {
    upstream
        .connect(loop, url, timeout, false)
        .addListener(
            opened -> {
              if (opened.getNow() instanceof Link link) {
                HttpRequest request =
                    new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, path);
                request
                    .headers()
                    .set("Host", url.authority())
                    .set("User-Agent", "ringway-health")
                    .set("Connection", "close");
                link.timeOutAfter(timeout);
                link.begin(new Probe(link, passed), request, true);
                link.flush();
              } else if (opened.cause() instanceof Dialer.NoSocketException) {
                passed.completeExceptionally(opened.cause());
              } else {
                passed.complete(false);
              }
            });
  }

  @Override
  void onHead(HttpResponse response) {
    end(response.status().code() >= 200 && response.status().code() < 400);
  }

  @Override
  void onBroken(boolean spoke) {
    end(false);
  }

  @Override
  void onTimeout() {
    end(false);
  }

  private void end(boolean healthy) {
    link.release(false);
    passed.complete(healthy);
  }
}
