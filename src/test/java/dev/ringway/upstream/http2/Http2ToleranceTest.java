package dev.ringway.upstream.http2;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.StockTomcat;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2FrameTypes;
import io.netty.handler.codec.http2.Http2Settings;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Plays all that the tolerance allows against a real Tomcat, which must keep the connection. */
class Http2ToleranceTest {
  @Test
  void tomcatIsKnownByItsPingAndBearsAllThatIsAllowed(@TempDir Path folder) throws IOException {
    HttpServlet unanswered =
        new HttpServlet() {
          @Override
          protected void service(HttpServletRequest request, HttpServletResponse response) {
            request.startAsync().setTimeout(0);
          }
        };
    Random random = new Random(1);
    try (StockTomcat tomcat = new StockTomcat(folder, unanswered);
        Http2Wire wire = Http2Wire.connect(tomcat.port())) {
      Http2Tolerance tolerance = new Http2Tolerance(1);
      Http2Settings first = new Http2Settings();
      for (ByteBuffer sent =
              ByteBuffer.wrap(wire.next(Http2FrameTypes.SETTINGS).payload().getBytes(ISO_8859_1));
          sent.hasRemaining(); ) {
        first.put(sent.getChar(), Long.valueOf(sent.getInt()));
      }
      tolerance.heardSettings(first);
      assertThat(tolerance.keepsScore()).as("suspected by its settings").isTrue();
      tolerance.heardPing(
          ByteBuffer.wrap(wire.next(Http2FrameTypes.PING).payload().getBytes(ISO_8859_1))
              .getLong());
      assertThat(tolerance.keepsScore()).isTrue();

      Queue<Integer> open = new ArrayDeque<>();
      for (int stream = 1; stream < 120; stream += 2) {
        wire.request(stream, "GET", "/", true);
        tolerance.carriedContent();
        open.add(stream);
        while (!open.isEmpty() && tolerance.tryReset()) {
          wire.reset(open.remove(), 8);
        }
        if (random.nextInt(4) == 0 && tolerance.tryPing(0)) {
          ping(wire);
        }
      }
      assertThat(open).hasSizeBetween(45, 57);
      wire.request(121, "GET", "/", true);
      tolerance.carriedContent();
      while (tolerance.tryPing(0)) {
        assertThat(ping(wire)).isEqualTo(Http2FrameTypes.SETTINGS);
      }
      // Enough to use up what was kept for resets of its own that Tomcat did not send.
      wire.send(Http2Wire.emptySettings().repeat(80));
      assertThat(wire.next(Http2FrameTypes.GO_AWAY).errorCode())
          .isEqualTo((int) Http2Error.ENHANCE_YOUR_CALM.code());
    }
  }

  private static byte ping(Http2Wire wire) throws IOException {
    return (byte)
        wire.send(Http2Wire.emptySettings())
            .next(
                frame ->
                    frame.type() == Http2FrameTypes.SETTINGS
                        || frame.type() == Http2FrameTypes.GO_AWAY)
            .type();
  }

  @Test
  void othersGetPingsWithoutEndButResetsInMeasure() {
    Http2Tolerance tolerance = new Http2Tolerance(3);
    // As grpc-java's, which measures the link.
    tolerance.heardPing(1234);
    long start = System.nanoTime();
    long resets = IntStream.range(0, 1000).filter(i -> tolerance.tryReset()).count();

    assertThat(resets)
        .isBetween(60L, 61 + 2 * Duration.ofNanos(System.nanoTime() - start).toSeconds());
    assertThat(IntStream.range(0, 1000).allMatch(i -> tolerance.tryPing(1))).isTrue();
  }
}
