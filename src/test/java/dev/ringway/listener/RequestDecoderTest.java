package dev.ringway.listener;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.http.Failure;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RequestDecoderTest {
  private static final String START = "GET / HTTP/1.1\r\nHost:h\r\n";
  private static final int ALL = Integer.MAX_VALUE;

  /** Reads of 4 bytes end at the end of each field. */
  @ParameterizedTest
  @ValueSource(ints = {1, 4, ALL})
  void aHeadThatStopsAtTheEndOfALineHasBegun(int readSize) {
    assertThat(DecodedRequests.inReadsOf(readSize, START).endsInHead).isTrue();
    assertThat(DecodedRequests.inReadsOf(readSize, START + "\r\n\r\n").endsInHead).isFalse();
    assertThat(DecodedRequests.inReadsOf(readSize, START + "a:\r\n".repeat(1000)).refusal)
        .isEqualTo(Failure.HEADERS_TOO_LARGE);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4, ALL})
  void foldedLinesCountAsFieldsHoweverTheyArrive(int readSize) {
    String head = START + "a:1\r\n" + " b\r\n".repeat(998);
    assertThat(DecodedRequests.inReadsOf(readSize, head + "\r\n").admitted).hasSize(1);
    assertThat(DecodedRequests.inReadsOf(readSize, head + " b\r\n\r\n").refusal)
        .isEqualTo(Failure.HEADERS_TOO_LARGE);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4, ALL})
  void blankLinesBeforeARequestDoNotCountAsFields(int readSize) {
    String request = "\r\n\r\n\r\n" + START + "a:\r\n".repeat(999) + "\r\n";
    assertThat(DecodedRequests.inReadsOf(readSize, request).admitted).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, ALL})
  void blankLinesBeforeARequestHaveTheLimitOfItsLine(int readSize) {
    String request = "\r\n".repeat(DecodedRequests.LIMITS.requestLineBytes() / 2) + START + "\r\n";
    assertThat(DecodedRequests.inReadsOf(readSize, request + request).admitted).hasSize(2);
    assertThat(DecodedRequests.inReadsOf(readSize, "\r\n" + request).refusal)
        .isEqualTo(Failure.LINE_TOO_LONG);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, ALL})
  void aHeadAtItsLimitsPassesWhenAReadEndsBetweenCrAndLf(int readSize) {
    int target = DecodedRequests.LIMITS.requestLineBytes() - "GET / HTTP/1.1".length();
    int value = DecodedRequests.LIMITS.headerBytes() - "Host:".length();
    String head =
        "GET /%s HTTP/1.1\r\nHost:%s\r\n\r\n".formatted("a".repeat(target), "h".repeat(value));
    assertThat(DecodedRequests.inReadsOf(readSize, head).admitted).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Role: admin\r\n \r\n\r\n",
        "Transfer-Encoding: chunked\r\n\r\n0\r\nSum: 1\r\n\t\r\n\r\n"
      })
  void aBlankFoldedLineIsRefused(String rest) {
    assertThat(DecodedRequests.inReadsOf(ALL, START + rest).refusal).isEqualTo(Failure.MALFORMED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "Connection: Sec-WebSocket-Key1\r\n"})
  void theDraftWebSocketHandshakeWithItsUndeclaredBodyIsRefused(String more) {
    String request =
        START + more + "Sec-WebSocket-Key1: 1\r\nSec-WebSocket-Key2: 2\r\n\r\n12345678";
    assertThat(DecodedRequests.inReadsOf(ALL, request).refusal).isEqualTo(Failure.MALFORMED);
  }
}
