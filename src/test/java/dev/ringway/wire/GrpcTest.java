package dev.ringway.wire;

import static dev.ringway.testing.Grpc.method;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Grpc;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.TlsServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import javax.net.ssl.KeyManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** grpc-java on both sides: without TLS from the client, and with it to the backend. */
@ExtendWith(LeakCheck.class)
@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"direct", "gateway", "library"})
class GrpcTest {
  private static final Metadata.Key<String> HINT =
      Metadata.Key.of("hint", Metadata.ASCII_STRING_MARSHALLER);
  private static final MethodDescriptor<String, String> ECHO =
      method("Echo", MethodDescriptor.MethodType.UNARY);
  private static final MethodDescriptor<String, String> COUNT =
      method("Count", MethodDescriptor.MethodType.SERVER_STREAMING);
  private static final MethodDescriptor<String, String> CHAT =
      method("Chat", MethodDescriptor.MethodType.BIDI_STREAMING);
  private static final Semaphore CANCELLED = new Semaphore(0);

  @Parameter String directLane;

  private static Server server;
  private static Gateway gateway;
  private static ManagedChannel channel;

  private static StreamObserver<String> observer(Consumer<String> onNext, Runnable onEnd) {
    return Grpc.observer(onNext, cause -> {}, onEnd);
  }

  private static void echo(String request, StreamObserver<String> response) {
    if (request.equals("fail")) {
      Metadata trailers = new Metadata();
      trailers.put(HINT, "try later");
      response.onError(Status.NOT_FOUND.withDescription("no such thing").asException(trailers));
    } else {
      response.onNext(request);
      response.onCompleted();
    }
  }

  private static void count(String request, StreamObserver<String> response) {
    IntStream.range(0, 1000).forEach(i -> response.onNext(request + i));
    response.onError(Status.OUT_OF_RANGE.asException());
  }

  private static StreamObserver<String> chat(StreamObserver<String> response) {
    ((ServerCallStreamObserver<String>) response).setOnCancelHandler(CANCELLED::release);
    return observer(response::onNext, response::onCompleted);
  }

  @BeforeParameterizedClassInvocation(injectArguments = true)
  static void start(String way, @TempDir Path folder) throws Exception {
    Path certificate = Certificates.create(folder.resolve("backend"), "ip:127.0.0.1");
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(Certificates.load(certificate), Certificates.PASSWORD.toCharArray());
    server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(Ports.LOOPBACK, 0),
                TlsServerCredentials.newBuilder().keyManager(keys.getKeyManagers()).build())
            .addService(
                ServerServiceDefinition.builder("test.Service")
                    .addMethod(ECHO, ServerCalls.asyncUnaryCall(GrpcTest::echo))
                    .addMethod(COUNT, ServerCalls.asyncServerStreamingCall(GrpcTest::count))
                    .addMethod(CHAT, ServerCalls.asyncBidiStreamingCall(GrpcTest::chat))
                    .build())
            .build()
            .start();
    String[] settings =
        new Routes()
            .route("rpc", "ring://rpc", "Path=/**")
            .and(
                "ringway.store.type=memory",
                "server.http2.enabled=true",
                "ringway.direct-lane=" + (way.equals("direct") ? "auto" : "off"),
                "ringway.pools.rpc.protocol=http2",
                "ringway.pools.rpc.ssl-bundle=rpc",
                "ringway.pools.rpc.backends[0].url=https://127.0.0.1:" + server.getPort(),
                "spring.ssl.bundle.jks.rpc.truststore.location=" + certificate,
                "spring.ssl.bundle.jks.rpc.truststore.password=" + Certificates.PASSWORD);
    gateway =
        way.equals("library")
            ? Gateway.startApplication(List.of(), settings)
            : Gateway.start(settings);
    channel = Grpc.channel(gateway.port());
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  static void stop() {
    channel.shutdownNow();
    gateway.close();
    server.shutdownNow();
  }

  private static ClientCall<String, String> call(MethodDescriptor<String, String> method) {
    return channel.newCall(method, CallOptions.DEFAULT.withDeadlineAfter(1, TimeUnit.MINUTES));
  }

  @Test
  void unaryCallsOfAnySizeWork() {
    for (String message : List.of("", "hello", "x".repeat(3 << 20))) {
      assertThat(ClientCalls.blockingUnaryCall(call(ECHO), message).equals(message)).isTrue();
    }
  }

  @Test
  void anErrorKeepsItsStatusAndTrailers() {
    assertThatThrownBy(() -> ClientCalls.blockingUnaryCall(call(ECHO), "fail"))
        .hasMessage("NOT_FOUND: no such thing")
        .satisfies(
            error ->
                assertThat(Status.trailersFromThrowable(error).get(HINT)).isEqualTo("try later"));
  }

  @Test
  void aServerStreamArrivesWholeBeforeItsError() {
    List<String> received = new ArrayList<>();
    assertThatThrownBy(
            () ->
                ClientCalls.blockingServerStreamingCall(call(COUNT), "n")
                    .forEachRemaining(received::add))
        .hasMessage("OUT_OF_RANGE");
    assertThat(received).hasSize(1000).endsWith("n999");
  }

  @Test
  void bothSidesStreamInTurn() throws InterruptedException {
    BlockingQueue<String> replies = new LinkedBlockingQueue<>();
    StreamObserver<String> requests =
        ClientCalls.asyncBidiStreamingCall(
            call(CHAT), observer(replies::add, () -> replies.add("end")));
    for (String message : List.of("one", "two")) {
      requests.onNext(message);
      assertThat(replies.poll(1, TimeUnit.MINUTES)).isEqualTo(message);
    }
    requests.onCompleted();
    assertThat(replies.poll(1, TimeUnit.MINUTES)).isEqualTo("end");
  }

  @Test
  void aCancelReachesTheBackend() throws InterruptedException {
    BlockingQueue<String> replies = new LinkedBlockingQueue<>();
    ClientCall<String, String> call = channel.newCall(CHAT, CallOptions.DEFAULT);
    ClientCalls.asyncBidiStreamingCall(call, observer(replies::add, () -> {})).onNext("one");
    assertThat(replies.poll(1, TimeUnit.MINUTES)).isEqualTo("one");
    call.cancel("enough", null);
    assertThat(CANCELLED.tryAcquire(1, TimeUnit.MINUTES)).isTrue();
    Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isZero());
  }

  @Test
  void theGatewaysOwnErrorsArriveAsAStatusWithAMessage() {
    Semaphore firstArrived = new Semaphore(0);
    try (TestBackend dying =
            new TestBackend("dying")
                .otherwise(
                    (wire, preface) -> {
                      Http2Wire frames = Http2Wire.accept(wire);
                      int stream = frames.next(Http2Wire.Frame::endsStream).stream();
                      frames.headers(
                          stream, false, ":status: 200", "content-type: application/grpc");
                      frames.data(stream, false, "\0\0\0\0\3one");
                      firstArrived.acquire();
                      frames.close();
                    });
        Gateway failing =
            Gateway.start(
                new Routes()
                    .route("count", "ring://rpc", "Path=/*/Count")
                    .and("ringway.pools.rpc.protocol=http2"))) {
      ManagedChannel client = Grpc.channel(failing.port());
      CallOptions options = CallOptions.DEFAULT.withDeadlineAfter(1, TimeUnit.MINUTES);
      try {
        assertThatThrownBy(() -> ClientCalls.blockingUnaryCall(client, ECHO, options, ""))
            .hasMessage("UNIMPLEMENTED: No route matches the request.");
        assertThatThrownBy(
                () -> ClientCalls.blockingServerStreamingCall(client, COUNT, options, "").next())
            .hasMessage("UNAVAILABLE: The pool has no active backend.");

        failing.use("rpc", dying);
        var replies = ClientCalls.blockingServerStreamingCall(client, COUNT, options, "");
        assertThat(replies.next()).isEqualTo("one");
        firstArrived.release();
        assertThatThrownBy(replies::next)
            .hasMessage(
                "UNAVAILABLE: The backend closed the connection or sent an invalid response.");
      } finally {
        client.shutdownNow();
      }
    }
  }
}
