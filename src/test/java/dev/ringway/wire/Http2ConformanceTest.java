package dev.ringway.wire;

import static io.netty.handler.codec.http2.Http2FrameTypes.GO_AWAY;
import static io.netty.handler.codec.http2.Http2FrameTypes.RST_STREAM;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Programs;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http2.Http2Error;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** How the traffic port treats HTTP/2 clients that break the rules or press on its limits. */
@ExtendWith({LeakCheck.class, OutputCaptureExtension.class})
class Http2ConformanceTest {
  private static final int RESETS = 20;

  @AutoClose private static TestBackend backend;
  @AutoClose private static Gateway gateway;

  @BeforeAll
  static void start() {
    // h2spec's tests of flow control need a body of five bytes or more.
    backend = new TestBackend("a body of some length");
    gateway = Gateway.start("ringway.limits.stream-resets=" + RESETS);
    gateway.use("default", backend);
  }

  @ParameterizedTest
  @CsvSource({"false, auto, auto", "true, off, auto", "false, off, off", "true, auto, off"})
  @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
  void h2specPassesWithoutAWordInTheLog(
      boolean tls, String ioUring, String directLane, @TempDir Path folder, CapturedOutput output)
      throws IOException {
    try (InputStream archive =
        getClass().getResourceAsStream("/h2spec/2.2.0/h2spec_linux_amd64.tar.gz")) {
      Files.copy(archive, folder.resolve("h2spec.tgz"));
    }
    Programs.run("", "tar", "-xzf", folder + "/h2spec.tgz", "-C", folder.toString());
    List<String> settings =
        new ArrayList<>(
            List.of("ringway.io-uring=" + ioUring, "ringway.direct-lane=" + directLane));
    List<String> command =
        new ArrayList<>(List.of(folder + "/h2spec", "-h", "127.0.0.1", "-o", "20"));
    if (tls) {
      settings.add(
          "server.ssl.key-store=" + Certificates.create(folder.resolve("key"), "ip:127.0.0.1"));
      settings.add("server.ssl.key-store-password=" + Certificates.PASSWORD);
      command.addAll(List.of("--tls", "--insecure"));
    }
    try (Gateway tested = Gateway.start(settings.toArray(String[]::new))) {
      tested.use("default", backend);
      command.addAll(List.of("-p", "" + tested.port()));
      int logged = output.getAll().length();

      assertThat(Programs.run("", command.toArray(String[]::new)).output())
          .contains("145 tests, 145 passed, 0 skipped, 0 failed");
      assertThat(output.getAll().substring(logged)).isEmpty();
    }
  }

  @Test
  void aClientThatResetsTooManyStreamsIsSentAway() throws IOException {
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      int stream = 1;
      for (int i = 0; i < RESETS; i++, stream += 2) {
        client.send(resetAtOnce(stream));
      }
      assertThat(client.request(stream, "GET", "/", true).status(stream)).isEqualTo(200);
      stream += 2;
      client.send(resetAtOnce(stream));
      assertThat(client.next(GO_AWAY).errorCode()).isEqualTo(Http2Error.ENHANCE_YOUR_CALM.code());
    }
  }

  private static String resetAtOnce(int stream) {
    return Http2Wire.requestFrame(stream, "POST", "/", false)
        + Http2Wire.frame(RST_STREAM, 0, stream, Http2Wire.int32(8));
  }

  @Test
  void onlyRapidResetsCountAndOpenStreamsMayFinish() throws Exception {
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      client.request(1, "POST", "/", false, "content-length: 2");
      int stream = 3;
      for (; stream < 4 * RESETS; stream += 2) {
        client.request(stream, "POST", "/", false);
      }
      assertThat(client.request(stream, "GET", "/", true).status(stream)).isEqualTo(200);
      Thread.sleep(100);
      for (int waitedFor = 3; waitedFor < stream; waitedFor += 2) {
        client.reset(waitedFor, 8);
      }
      stream += 2;
      assertThat(client.request(stream, "GET", "/", true).status(stream)).isEqualTo(200);

      for (int i = 0; i < 2 * RESETS; i++) {
        stream += 2;
        client.send(resetAtOnce(stream));
      }
      assertThat(client.next(GO_AWAY).errorCode()).isZero();
      assertThat(client.data(1, true, "ok").status(1)).isEqualTo(200);
    }
  }

  @Test
  void soIsOneThatProvokesTooManyResets() throws IOException {
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      for (int i = 0; i <= RESETS; i++) {
        client.headers(2 * i + 1, true, ":method: GET", ":path: /");
      }
      assertThat(client.next(RST_STREAM).errorCode()).isEqualTo(Http2Error.PROTOCOL_ERROR.code());
      assertThat(client.next(GO_AWAY).errorCode()).isEqualTo(Http2Error.ENHANCE_YOUR_CALM.code());
    }
  }

  @Test
  void theGatewaysOwnResetsAndFramesThatCrossThemDoNotCount() throws IOException {
    backend.on("/early", (wire, head) -> wire.reply(413, "").awaitClose());
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      int stream = 1;
      for (int i = 0; i < 2 * RESETS; i++, stream += 2) {
        assertThat(client.request(stream, "POST", "/early", false).next(RST_STREAM).stream())
            .isEqualTo(stream);
        client.data(stream, false, "late");
      }
      assertThat(client.request(stream, "GET", "/", true).status(stream)).isEqualTo(200);
    }
  }

  @Test
  void whatOnlyBeginsLikeThePrefaceIsAdmittedAsHttp1() throws IOException {
    try (Wire client = Wire.connect(gateway.port())) {
      assertThat(client.request("PRI", "/", "X-Forwarded-For: 127.9.9.9").response().status())
          .isEqualTo(200);
      assertThat(backend.last().header("X-Forwarded-For")).isEqualTo("127.0.0.1");
    }
  }

  @Test
  void aFrameAfterTheClientsOwnResetCostsOnlyThatStream() throws IOException {
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      client
          .request(1, "POST", "/", false)
          .reset(1, (int) Http2Error.CANCEL.code())
          .data(1, false, "late");
      assertThat(client.next(RST_STREAM).errorCode()).isEqualTo(Http2Error.STREAM_CLOSED.code());
      assertThat(client.request(3, "GET", "/", true).status(3)).isEqualTo(200);
    }
  }
}
