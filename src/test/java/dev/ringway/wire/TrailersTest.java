package dev.ringway.wire;

import static io.netty.handler.codec.http2.Http2FrameTypes.DATA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.Message;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http2.Http2CodecUtil;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Trailers cross between any two protocols, or their message fails visibly. */
class TrailersTest extends LaneSuite {
  private static final String SUM = "x-sum: 7";

  /** What the backend got after the request's body. */
  private final BlockingQueue<String> received = new LinkedBlockingQueue<>();

  @Override
  List<String> settings() {
    return besideAnHttp2Pool();
  }

  /** Answers with this body and trailers. Returns the host that leads there. */
  private String backendOn(boolean http2, String body, boolean withLength, int headerLimit) {
    received.clear();
    if (!http2) {
      backend.otherwise(
          (wire, head) -> {
            received.add(String.join(",", wire.withBody(head).trailers()));
            wire.sendHead("HTTP/1.1 200 X", CHUNKED);
            (body.isEmpty() ? wire : wire.sendChunk(body)).send("0\r\n" + SUM + "\r\n\r\n");
          });
      return "app.test";
    }
    gateway.use(
        "two",
        closedAfterTest(new TestBackend("b"))
            .otherwise(
                (wire, preface) -> {
                  Http2Wire frames =
                      Http2Wire.accept(wire)
                          .setting(Http2CodecUtil.SETTINGS_MAX_HEADER_LIST_SIZE, headerLimit);
                  while (true) {
                    Http2Wire.Frame end = frames.next(Http2Wire.Frame::endsStream);
                    received.add("x-sum: " + end.fields().get("x-sum"));
                    String head =
                        Http2Wire.headersFrame(
                            end.stream(),
                            false,
                            withLength
                                ? new String[] {
                                  ":status: 200",
                                  "content-length: " + body.length(),
                                  "trailer: x-sum"
                                }
                                : new String[] {":status: 200"});
                    frames.send(
                        head
                            + (body.isEmpty() ? "" : Http2Wire.frame(DATA, 0, end.stream(), body))
                            + Http2Wire.headersFrame(end.stream(), true, SUM));
                  }
                }));
    return "two.test";
  }

  @ParameterizedTest
  @CsvSource({
    "false, body, false",
    "false, '', false",
    "true, body, false",
    "true, '', false",
    "true, body, true",
    "true, '', true"
  })
  void theyPassBothWays(boolean http2Backend, String body, boolean withLength) throws Exception {
    String host = backendOn(http2Backend, body, withLength, 8192);
    try (Wire client = connect().request("POST", "/", "Host: " + host, CHUNKED)) {
      Message response =
          (body.isEmpty() ? client : client.sendChunk(body))
              .send("0\r\n" + SUM + "\r\n\r\n")
              .response();

      assertThat(response.body()).isEqualTo(body);
      assertThat(response.trailers()).containsExactly(SUM);
      assertThat(received.take()).isEqualTo(SUM);
    }
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      client.request(
          1,
          "POST",
          "/",
          false,
          ":authority: " + host,
          "trailer: x-sum",
          "content-length: " + body.length());
      (body.isEmpty() ? client : client.data(1, false, body)).headers(1, true, SUM);

      assertThat(client.next(Http2Wire.Frame::endsStream).fields()).containsEntry("x-sum", "7");
      assertThat(received.take()).isEqualTo(SUM);
    }
  }

  @Test
  void thoseThatABackendCannotTakeGet431() throws Exception {
    String host = backendOn(true, "", false, 2000);
    assertThat(call("GET", "/", "Host: " + host).status()).isEqualTo(200);
    try (Wire client = connect().request("POST", "/", "Host: " + host, CHUNKED)) {
      assertProblem(
          client.sendChunk("ok").send("0\r\nx-big: " + "x".repeat(3000) + "\r\n\r\n").response(),
          431);
    }
  }
}
