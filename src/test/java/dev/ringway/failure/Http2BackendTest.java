package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Cable;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Grpc;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Nginx;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.Wire;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Real HTTP/2 servers that recycle connections, reload, restart and go silent. */
@ParameterizedClass(name = "direct lane {0}")
@ValueSource(strings = {"auto", "off"})
@ExtendWith(LeakCheck.class)
class Http2BackendTest {
  private static final MethodDescriptor<String, String> ECHO =
      Grpc.method("Echo", MethodDescriptor.MethodType.UNARY);
  private static final MethodDescriptor<String, String> CHAT =
      Grpc.method("Chat", MethodDescriptor.MethodType.BIDI_STREAMING);
  private static final String PADDING = "p".repeat(2000);

  @Parameter String directLane;
  @TempDir Path folder;

  private final Queue<String> served = new ConcurrentLinkedQueue<>();
  private final List<Server> servers = new ArrayList<>();
  private Gateway gateway;
  private ManagedChannel channel;

  @BeforeEach
  void start() {
    gateway =
        Gateway.start(
            new Routes()
                .route("all", "ring://rpc", "Path=/**")
                .and(
                    "ringway.direct-lane=" + directLane,
                    "ringway.pools.rpc.protocol=http2",
                    "ringway.pools.rpc.close-moved-streams=100ms",
                    "ringway.pools.rpc.health.passive.cooldown=50ms"));
    channel = Grpc.channel(gateway.port());
  }

  @AfterEach
  void stop() {
    channel.shutdownNow();
    gateway.close();
    servers.forEach(Server::shutdownNow);
  }

  private void use(int... ports) {
    String list =
        IntStream.of(ports)
            .mapToObj(port -> "{'id':'%d','url':'127.0.0.1:%d'}".formatted(port, port))
            .collect(Collectors.joining(","));
    gateway.admin("PUT", "/admin/pools/rpc/backends", "{'backends':[" + list + "]}");
  }

  private Server grpcServer(int port) throws IOException {
    ServerCalls.UnaryMethod<String, String> echo =
        (request, response) -> {
          served.add(request);
          response.onNext(Integer.toString(port));
          response.onCompleted();
        };
    ServerCalls.BidiStreamingMethod<String, String> chat =
        response -> Grpc.observer(response::onNext, cause -> {}, response::onCompleted);
    servers.add(
        Grpc.server(port)
            .addService(
                ServerServiceDefinition.builder(Grpc.SERVICE)
                    .addMethod(ECHO, ServerCalls.asyncUnaryCall(echo))
                    .addMethod(CHAT, ServerCalls.asyncBidiStreamingCall(chat))
                    .build())
            .build()
            .start());
    return servers.get(servers.size() - 1);
  }

  private String echo(String text, int seconds) {
    CallOptions options = CallOptions.DEFAULT.withDeadlineAfter(seconds, TimeUnit.SECONDS);
    return ClientCalls.blockingUnaryCall(channel, ECHO, options, text);
  }

  private void post(String body) throws IOException {
    try (Wire client = Wire.connect(gateway.port())) {
      client.request("POST", "/post", "Content-Length: " + body.length()).send(body);
      assertThat(client.response().status()).isEqualTo(200);
    }
  }

  private void assertEachServedOnce(Callers calls) {
    assertThat(calls.failures()).isEmpty();
    assertThat(served).hasSize(calls.completed()).doesNotHaveDuplicates();
  }

  @Test
  void nginxRecyclesConnectionsAndNoCallFails() throws IOException {
    callNginxForTwentyRounds(20, nginx -> {});
  }

  /** Without recycling, since a reload makes nginx drop what a recycled connection has not sent. */
  @Test
  void nginxReloadsTwentyTimesAndNoCallFails() throws IOException {
    callNginxForTwentyRounds(Integer.MAX_VALUE, Nginx::reload);
  }

  private void callNginxForTwentyRounds(int requestsPerConnection, Consumer<Nginx> afterEach)
      throws IOException {
    String directives =
        "keepalive_requests %d; location /post { return 200 ok; } location / { grpc_pass 127.0.0.1:%d; }"
            .formatted(requestsPerConnection, grpcServer(Ports.free()).getPort());
    try (Nginx nginx = new Nginx(folder, "http2", directives)) {
      use(nginx.port());
      Callers calls = new Callers(4, id -> echo(id + PADDING, 60));
      Callers posts = new Callers(4, id -> post(id + PADDING));
      try (calls;
          posts) {
        for (int i = 0; i < 20; i++) {
          calls.awaitMore(10);
          posts.awaitMore(10);
          afterEach.accept(nginx);
        }
      }
      assertEachServedOnce(calls);
      assertThat(posts.failures()).isEmpty();
      assertThat(gateway.metric("ringway_ejections_total")).isZero();
      assertThat(gateway.metric("ringway_rerouted_total")).isZero();
    }
  }

  @Test
  void aGrpcServerRestartsGracefullyAndNoCallFails() throws Exception {
    use(grpcServer(Ports.free()).getPort(), grpcServer(Ports.free()).getPort());
    int owner = Integer.parseInt(echo("", 60));
    served.clear();
    Callers calls = new Callers(8, id -> echo(id + PADDING, 60));
    try (calls) {
      for (int i = 0; i < 5; i++) {
        calls.awaitMore(50);
        Server running =
            servers.stream()
                .filter(each -> !each.isShutdown() && each.getPort() == owner)
                .findFirst()
                .orElseThrow();
        running.shutdown().awaitTermination();
        calls.awaitMore(50);
        grpcServer(owner);
        Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_healthy")).isEqualTo(2));
      }
    }
    assertEachServedOnce(calls);
    assertThat(echo("", 60)).isEqualTo(Integer.toString(owner));
  }

  @Test
  void aConnectionThatGoesSilentIsReplacedAndItsBackendStaysUp() throws IOException {
    try (Cable cable = new Cable(grpcServer(Ports.free()).getPort())) {
      use(cable.port());
      echo("before", 60);
      cable.loseAnswers();
      cable.mend();
      Eventually.holds(
          "a call gets through",
          () -> {
            try {
              return !echo("after", 1).isEmpty();
            } catch (StatusRuntimeException late) {
              return false;
            }
          });
      assertThat(gateway.metric("ringway_ejections_total")).isZero();
    }
  }

  @Test
  void aMovedStreamEndsAsUnavailable() throws Exception {
    use(grpcServer(Ports.free()).getPort());
    BlockingQueue<String> heard = new LinkedBlockingQueue<>();
    StreamObserver<String> chat =
        ClientCalls.asyncBidiStreamingCall(
            channel.newCall(CHAT, CallOptions.DEFAULT),
            Grpc.observer(heard::add, cause -> heard.add(cause.getMessage()), () -> {}));
    chat.onNext("one");
    assertThat(heard.poll(1, TimeUnit.MINUTES)).isEqualTo("one");
    use(grpcServer(Ports.free()).getPort());
    assertThat(heard.poll(1, TimeUnit.MINUTES)).startsWith("UNAVAILABLE: ").contains("moved");
  }
}
