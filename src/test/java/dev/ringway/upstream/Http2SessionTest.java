package dev.ringway.upstream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.pool.BackendUrl;
import dev.ringway.routing.Routers;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.TestBackend;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.netty.resources.LoopResources;

/** Drives a gateway's streams from their event loop, to put a write before a read. */
@ExtendWith(LeakCheck.class)
class Http2SessionTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final int ANSWER_BYTES = 16_000;

  private final CountDownLatch bothArrived = new CountDownLatch(1);
  private final CountDownLatch loopHeld = new CountDownLatch(1);
  private final CountDownLatch backendGone = new CountDownLatch(1);

  private static final class Outcome extends ResponseReceiver {
    private final CompletableFuture<String> text = new CompletableFuture<>();
    private int status;
    private int bytes;

    @Override
    void onHead(HttpResponse response) {
      status = response.status().code();
    }

    @Override
    void onContent(HttpContent content) {
      bytes += content.content().readableBytes();
      content.release();
      if (content instanceof LastHttpContent) {
        text.complete(status + " with " + bytes + " bytes");
      }
    }

    @Override
    void onBroken(Break how) {
      text.complete(how.name());
    }

    @Override
    void onTimeout() {
      text.complete("timeout");
    }
  }

  @ParameterizedTest(name = "io_uring {0}")
  @ValueSource(strings = {"auto", "off"})
  void aFailedWriteLosesNothingThatTheBackendSentBeforeItLeft(String ioUring) throws Exception {
    try (TestBackend backend = answeringTheFirstOfTwoAndLeaving();
        Gateway.InProcess gateway =
            Gateway.start("ringway.io-uring=" + ioUring, "ringway.pools.rpc.protocol=http2")) {
      EventLoop loop = gateway.context().getBean(LoopResources.class).onServer(true).next();
      Upstream upstream =
          gateway
              .context()
              .getBean(Upstreams.class)
              .of(gateway.context().getBean(Routers.class).find("rpc").pool());
      Outcome answered = new Outcome();
      Outcome leftOut = new Outcome();
      beginUpload(loop, upstream, backend, answered);
      BackendChannel uploading = beginUpload(loop, upstream, backend, leftOut);
      assertThat(bothArrived.await(1, TimeUnit.MINUTES)).isTrue();

      loop.submit(
              () -> {
                loopHeld.countDown();
                backendGone.await();
                // A frame of this size is not held back for a batch.
                uploading.write(new DefaultHttpContent(Unpooled.wrappedBuffer(new byte[10_000])));
                uploading.flush();
                return null;
              })
          .get(1, TimeUnit.MINUTES);

      assertThat(answered.text).succeedsWithin(PATIENCE).isEqualTo("200 with 16000 bytes");
      assertThat(leftOut.text).succeedsWithin(PATIENCE).isEqualTo("GOAWAY");
    }
  }

  private TestBackend answeringTheFirstOfTwoAndLeaving() {
    return new TestBackend("a")
        .otherwise(
            (wire, preface) -> {
              Http2Wire frames = Http2Wire.accept(wire);
              int first = frames.next(Http2FrameTypes.HEADERS).stream();
              frames.next(Http2FrameTypes.HEADERS);
              bothArrived.countDown();
              loopHeld.await();
              frames.send(
                  Http2Wire.headersFrame(first, false, ":status: 200")
                      + Http2Wire.frame(Http2FrameTypes.DATA, 0, first, "x".repeat(ANSWER_BYTES))
                      + Http2Wire.headersFrame(first, true, "grpc-status: 0")
                      + Http2Wire.frame(
                          Http2FrameTypes.GO_AWAY,
                          0,
                          0,
                          Http2Wire.int32(first) + Http2Wire.int32(0)));
              wire.reset();
              backendGone.countDown();
            });
  }

  private static BackendChannel beginUpload(
      EventLoop loop, Upstream upstream, TestBackend backend, Outcome outcome) throws Exception {
    BackendUrl url = BackendUrl.parse(backend.url());
    BackendChannel stream =
        loop.submit(() -> upstream.connect(loop, url, PATIENCE, false)).get().get();
    HttpRequest request = new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.POST, "/");
    request.headers().set("Host", "app.test");
    loop.submit(
            () -> {
              stream.begin(outcome, request, false);
              stream.flush();
            })
        .get();
    return stream;
  }
}
