package dev.ringway.listener;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What clients get between the signal and the exit. */
class ShutdownTest {
  private static final int FILE_BYTES = 600_000;

  @AutoClose
  private final TestBackend backend =
      new TestBackend("a").on("/file", (wire, head) -> wire.reply(200, "x".repeat(FILE_BYTES)));

  @AutoClose
  private final Gateway.InProcess gateway =
      Gateway.start(
          "ringway.timeouts.shutdown=1m", "ringway.pools.default.backends[0].url=" + backend.url());

  private CompletableFuture<Void> stopListener() {
    return CompletableFuture.runAsync(gateway.context().getBean(Listener.class)::stop);
  }

  private static int lastStreamOf(Http2Wire.Frame goAway) {
    return ByteBuffer.wrap(goAway.payload().getBytes(ISO_8859_1)).getInt();
  }

  @Test
  void aRequestThatCrossesTheFirstGoAwayIsAnswered() throws IOException {
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      client.request(1, "GET", "/", true).next(Http2Wire.Frame::endsStream);
      stopListener();

      assertThat(lastStreamOf(client.next(Http2FrameTypes.GO_AWAY))).isEqualTo(Integer.MAX_VALUE);
      client.request(3, "GET", "/", true);
      assertThat(lastStreamOf(client.next(Http2FrameTypes.GO_AWAY))).isEqualTo(3);
      assertThat(backend.seen()).hasSize(2);
    }
  }

  /** Slower than the ten seconds for which a closing connection waits. */
  @Test
  void itWaitsForWhatIsStillInTheKernel() throws Exception {
    try (Wire old = Wire.connectNarrow(gateway.port()).request("GET", "/file");
        Http2Wire client = Http2Wire.over(Wire.connectNarrow(gateway.port()))) {
      client
          .setting(Http2CodecUtil.SETTINGS_INITIAL_WINDOW_SIZE, 1 << 24)
          .send(windowUpdate(1 << 24));
      assertThat(client.request(1, "GET", "/file", true).status(1)).isEqualTo(200);
      old.head();
      CompletableFuture<Void> stopped = stopListener();

      int got = 0;
      while (got < FILE_BYTES) {
        int size = client.next(Http2FrameTypes.DATA).payload().length();
        got += size;
        client.send(windowUpdate(Math.max(1, size)));
        old.read(size * 3 / 4);
        Thread.sleep(size / 45);
      }
      assertThat(gateway.metric("ringway_budget_used", "resource=connections")).isEqualTo(2);
      assertThat(stopped).isNotDone();
      assertThat(old.rest().length()).isGreaterThanOrEqualTo(FILE_BYTES / 4);
    }
  }

  private static String windowUpdate(int bytes) {
    return Http2Wire.frame(Http2FrameTypes.WINDOW_UPDATE, 0, 0, Http2Wire.int32(bytes));
  }
}
