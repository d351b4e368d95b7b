package dev.ringway.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(LeakCheck.class)
class RequestSizeTest {
  private static final int LIMIT = 1024;
  private static final TestBackend BACKEND = new TestBackend("a");
  private static Gateway gateway;

  @BeforeAll
  static void start() {
    gateway =
        Gateway.start(
            new Routes()
                .route("short", "ring://default", "Path=/short")
                .filter("RequestSize=1KB")
                .route("as-in-nginx", "ring://default", "Path=/as-in-nginx")
                .filter("RequestSize=1k")
                .route("fraction", "ring://default", "Path=/fraction")
                .filter("RequestSize=0.000976563 mb")
                .route("long", "ring://default", "Path=/long")
                .set("filters[0].name=RequestSize")
                .set("filters[0].args.maxSize=1KB")
                .route("retried", "ring://default", "Path=/retried")
                .filter("Retry=2,BAD_GATEWAY,POST")
                .filter("RequestSize=1KB")
                .route("held", "ring://default", "Path=/held")
                .filter("RequestSize=1KB")
                .set("filters[1].name=CacheRequestBody")
                .set("filters[1].args.bodyClass=java.lang.String")
                .route("broken", "ring://default", "Path=/broken")
                .filter("RequestSize=1KB")
                .set("filters[1].name=CircuitBreaker")
                .set("filters[1].args.fallbackUri=forward:/unlimited")
                .route("inside", "ring://default", "Path=/inside")
                .set("filters[0].name=CircuitBreaker")
                .set("filters[0].args.fallbackUri=forward:/unlimited")
                .set("filters[1]=RequestSize=1KB")
                .route("stock", BACKEND.url(), "Path=/stock")
                .filter("RequestSize=1KB")
                .route("unlimited", "ring://default", "Path=/unlimited")
                .and("ringway.pools.default.backends=" + BACKEND.url()));
  }

  @AfterAll
  static void stop() {
    gateway.close();
    BACKEND.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/short",
        "/as-in-nginx",
        "/fraction",
        "/long",
        "/retried",
        "/held",
        "/broken",
        "/inside",
        "/stock"
      })
  void theLimitHoldsToTheByteInEveryFraming(String path) throws IOException {
    for (int size : new int[] {LIMIT, LIMIT + 1}) {
      int status = size > LIMIT ? 413 : 200;
      String rest = "x".repeat(size - 1);
      try (Wire declared = Wire.connect(gateway.port());
          Wire chunked = Wire.connect(gateway.port());
          Http2Wire framed = Http2Wire.connect(gateway.port())) {
        declared.request("POST", path, "Content-Length: " + size).send("x" + rest);
        assertThat(declared.response().status()).isEqualTo(status);
        chunked
            .request("POST", path, "Transfer-Encoding: chunked")
            .sendChunk("x")
            .sendChunk(rest)
            .sendChunk("");
        assertThat(chunked.response().status()).isEqualTo(status);
        framed.request(1, "POST", path, false).data(1, false, "x").data(1, true, rest);
        assertThat(framed.status(1)).isEqualTo(status);
      }
    }
    assertThat(BACKEND.seen())
        .filteredOn(request -> !request.method().equals("OPTIONS"))
        .isNotEmpty()
        .allMatch(request -> request.body().length() == LIMIT);
  }
}
