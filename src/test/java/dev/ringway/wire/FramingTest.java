package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No backend can shift where a client's response ends, or leave the client waiting for it. */
class FramingTest extends LaneSuite {
  private static final String TWO = "Host: two.test";

  private interface Answer {
    void send(Http2Wire wire, int stream) throws Exception;
  }

  @Override
  List<String> settings() {
    return besideAnHttp2Pool();
  }

  private void answerOverHttp2(Answer answer) {
    TestBackend two =
        new TestBackend("two")
            .otherwise(
                (wire, preface) -> {
                  Http2Wire frames = Http2Wire.accept(wire);
                  while (true) {
                    answer.send(frames, frames.next(Http2Wire.Frame::endsStream).stream());
                  }
                });
    gateway.use("two", closedAfterTest(two));
  }

  @Test
  void aLengthWithoutABodyIs502AndTheConnectionStaysInStep() throws IOException {
    answerOverHttp2(
        (wire, stream) -> wire.headers(stream, true, ":status: 200", "content-length: 60"));
    try (Wire client = connect()) {
      assertProblem(client.request("GET", "/", TWO).response(), 502);
      assertThat(client.request("HEAD", "/", TWO).response("HEAD").header("Content-Length"))
          .isEqualTo("60");
      assertThat(client.request("GET", "/").response().body()).isEqualTo("a");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "fourHTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"})
  void aBodyThatEndsEarlyOrRunsOnIsCut(String rest) throws IOException {
    CountDownLatch begun = new CountDownLatch(1);
    answerOverHttp2(
        (wire, stream) -> {
          wire.headers(stream, false, ":status: 200", "content-length: 8")
              .data(stream, false, "half");
          begun.await();
          wire.data(stream, true, rest);
        });
    try (Wire client = connect()) {
      client.request("GET", "/", TWO).head();
      assertThat(client.read(4)).isEqualTo("half");
      begun.countDown();
      assertThat(client.rest()).isEmpty();
    }
  }

  @Test
  void aBodyOnAStatusThatHasNoneIsNotSent() throws IOException {
    answerOverHttp2(
        (wire, stream) -> wire.headers(stream, false, ":status: 204").data(stream, true, "stray"));
    try (Wire client = connect()) {
      assertThat(client.request("GET", "/", TWO).response().status()).isEqualTo(204);
      assertThat(client.request("GET", "/").response().line()).startsWith("HTTP/1.1 200");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {":status: nonsense", ":status: 101", ":status: 20", "no: status", "data"})
  void aStreamThatDoesNotBeginWithAStatusIs502(String first) {
    answerOverHttp2(
        (wire, stream) ->
            wire.send(
                first.equals("data")
                    ? Http2Wire.frame(Http2FrameTypes.DATA, 1, stream, "body")
                    : Http2Wire.headersFrame(stream, true, first)));
    assertProblem(call("POST", "/", TWO), 502);
  }

  @ParameterizedTest
  @CsvSource({"G T, /", "G(T, /", "GET, /a b"})
  void anInvalidMethodOrPathResetsItsStreamAlone(String method, String path) throws IOException {
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      assertThat(client.request(1, method, path, true).next(Http2FrameTypes.RST_STREAM).stream())
          .isOne();
      assertThat(client.request(3, "GET", "/", true).status(3)).isEqualTo(200);
    }
  }

  @Test
  void twoLengthsFromAnOldBackendAre502() {
    answer("/", "HTTP/1.0 200 OK\r\nContent-Length: 1\r\nContent-Length: 60\r\n\r\na");
    assertProblem(call("GET", "/"), 502);
  }

  @Test
  void aResetRightBehindDataIsNeverMissed() throws IOException {
    backend.on(
        "/", (wire, head) -> wire.send("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf").reset());
    for (int i = 0; i < 40; i++) {
      try (Wire client = connect()) {
        assertThatThrownBy(
                () -> {
                  assertProblem(client.request("POST", "/").response(), 502);
                  throw new EOFException("The reset overtook the head");
                })
            .isInstanceOfAny(EOFException.class, SocketException.class);
      }
    }
  }
}
