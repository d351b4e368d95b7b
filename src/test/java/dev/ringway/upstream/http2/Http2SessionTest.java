package dev.ringway.upstream.http2;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.edition.Editions;
import dev.ringway.pool.BackendUrl;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.TestBackend;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.ResponseReceiver;
import dev.ringway.upstream.link.Sharing;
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
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.ApplicationContext;
import reactor.netty.resources.LoopResources;

/** Drives a gateway's streams from their event loop, to fix the order of writes and reads. */
@ParameterizedClass(name = "io_uring {0}")
@ValueSource(strings = {"auto", "off"})
@ExtendWith(LeakCheck.class)
class Http2SessionTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final int ANSWER_BYTES = 16_000;

  @Parameter String ioUring;

  @AutoClose private final TestBackend backend = new TestBackend("a");
  @AutoClose private Gateway.InProcess gateway;
  private EventLoop loop;
  private Upstream upstream;

  private static final class Outcome extends ResponseReceiver {
    private final CompletableFuture<String> text = new CompletableFuture<>();
    private int status;
    private int bytes;

    @Override
    protected void onHead(HttpResponse response) {
      status = response.status().code();
    }

    @Override
    protected void onContent(HttpContent content) {
      bytes += content.content().readableBytes();
      content.release();
      if (content instanceof LastHttpContent) {
        text.complete(status + " with " + bytes + " bytes");
      }
    }

    @Override
    protected void onBroken(Break how) {
      text.complete(how.name());
    }

    @Override
    protected void onTimeout() {
      text.complete("timeout");
    }
  }

  @BeforeEach
  void start() {
    gateway = Gateway.start("ringway.io-uring=" + ioUring, "ringway.pools.rpc.protocol=http2");
    ApplicationContext context = gateway.context();
    loop = context.getBean(LoopResources.class).onServer(true).next();
    upstream = context.getBean(Editions.class).current().upstreams().find("rpc");
  }

  @Test
  void aFailedWriteLosesNothingThatTheBackendSentBeforeItLeft() throws Exception {
    CountDownLatch bothArrived = new CountDownLatch(1);
    CountDownLatch loopHeld = new CountDownLatch(1);
    CountDownLatch backendGone = new CountDownLatch(1);
    backend.otherwise(
        (wire, preface) -> {
          Http2Wire frames = Http2Wire.accept(wire);
          int first = frames.next(Http2FrameTypes.HEADERS).stream();
          frames.next(Http2FrameTypes.HEADERS);
          bothArrived.countDown();
          loopHeld.await();
          frames.send(answer(first) + Http2Wire.goAwayFrame(first));
          wire.reset();
          backendGone.countDown();
        });
    Outcome answered = new Outcome();
    Outcome leftOut = new Outcome();
    beginUpload(answered);
    BackendChannel uploading = beginUpload(leftOut);
    assertThat(bothArrived.await(1, TimeUnit.MINUTES)).isTrue();

    loop.submit(
            () -> {
              loopHeld.countDown();
              backendGone.await(1, TimeUnit.MINUTES);
              // A frame of this size is not held back for a batch.
              upload(uploading, 10_000);
              return null;
            })
        .get();

    assertThat(answered.text).succeedsWithin(PATIENCE).isEqualTo("200 with 16000 bytes");
    assertThat(leftOut.text).succeedsWithin(PATIENCE).isEqualTo("GOAWAY");
  }

  /** RFC 9113, section 8.1. */
  @Test
  void anAnswerWaitsForASlowClientAfterTheRestOfTheUploadIsDeclined() throws Exception {
    CountDownLatch declined = new CountDownLatch(1);
    backend.otherwise(
        (wire, preface) -> {
          Http2Wire frames = Http2Wire.accept(wire);
          int stream = frames.next(Http2FrameTypes.DATA).stream();
          frames.send(answer(stream)).reset(stream, 0);
          // Its acknowledgement shows that the gateway has read the reset.
          frames.send(Http2Wire.frame(Http2FrameTypes.PING, 0, 0, "12345678"));
          frames.next(Http2FrameTypes.PING);
          declined.countDown();
          wire.awaitClose();
        });
    Outcome outcome = new Outcome();
    BackendChannel stream = beginUpload(outcome);

    loop.submit(
            () -> {
              stream.setReading(false);
              upload(stream, 2 * Http2CodecUtil.DEFAULT_WINDOW_SIZE);
            })
        .get();
    assertThat(declined.await(1, TimeUnit.MINUTES)).isTrue();
    loop.execute(() -> stream.setReading(true));

    assertThat(outcome.text).succeedsWithin(PATIENCE).isEqualTo("200 with 16000 bytes");
  }

  private static String answer(int stream) {
    return Http2Wire.headersFrame(stream, false, ":status: 200")
        + Http2Wire.frame(Http2FrameTypes.DATA, 0, stream, "x".repeat(ANSWER_BYTES))
        + Http2Wire.headersFrame(stream, true, "grpc-status: 0");
  }

  private static void upload(BackendChannel stream, int bytes) {
    stream.write(new DefaultHttpContent(Unpooled.wrappedBuffer(new byte[bytes])));
    stream.flush();
  }

  private BackendChannel beginUpload(Outcome outcome) throws Exception {
    BackendUrl url = BackendUrl.parse(backend.url());
    BackendChannel stream =
        loop.submit(() -> upstream.connect(loop, url, PATIENCE, Sharing.GRPC)).get().get();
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
