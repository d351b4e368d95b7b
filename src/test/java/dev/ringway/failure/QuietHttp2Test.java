package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** Tells an HTTP/2 connection that is dead from one whose backend is busy. */
class QuietHttp2Test {
  /** Takes one request, and then reads nothing on that connection, or if busy on any. */
  private static TestBackend pausing(CountDownLatch resume, boolean busy) {
    AtomicBoolean paused = new AtomicBoolean();
    return new TestBackend("a")
        .otherwise(
            (wire, preface) -> {
              if (busy && paused.get()) {
                resume.await();
              }
              Http2Wire frames = Http2Wire.accept(wire);
              int stream = frames.next(Http2Wire.Frame::endsStream).stream();
              paused.set(true);
              resume.await();
              frames.headers(stream, true, ":status: 200");
              wire.awaitClose();
            });
  }

  @Test
  void onlyTheDeadOnesCallsAreEnded() throws IOException {
    CountDownLatch resume = new CountDownLatch(1);
    String unjudged = "health.passive.enabled=false";
    try (TestBackend busy = pausing(resume, true);
        TestBackend cutOff = pausing(resume, false);
        Gateway gateway =
            new Layout("direct")
                .pool("busy", "http2", unjudged)
                .pool("dead", "http2", unjudged)
                .start("ringway.timeouts.response=1h");
        Wire patient = Wire.connect(gateway.port());
        Wire stranded = Wire.connect(gateway.port())) {
      gateway.use("busy", busy);
      gateway.use("dead", cutOff);
      patient.request("POST", "/busy/x");
      Eventually.holds("the first call is on its way", () -> busy.connections() == 1);
      assertThat(stranded.request("POST", "/dead/x").response().status()).isEqualTo(502);
      resume.countDown();
      assertThat(patient.response().status()).isEqualTo(200);
    }
  }
}
