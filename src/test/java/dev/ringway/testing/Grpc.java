package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.util.function.Consumer;

/** grpc-java on loopback, with plain text for messages. */
public final class Grpc {
  public static final String SERVICE = "test.Service";

  private Grpc() {}

  public static NettyServerBuilder server(int port) {
    return NettyServerBuilder.forAddress(new InetSocketAddress(Ports.LOOPBACK, port));
  }

  /** Without retries of its own, which would hide a failure. */
  public static ManagedChannel channel(int port) {
    return NettyChannelBuilder.forAddress(new InetSocketAddress(Ports.LOOPBACK, port))
        .usePlaintext()
        .disableRetry()
        .build();
  }

  public static MethodDescriptor<String, String> method(
      String name, MethodDescriptor.MethodType type) {
    MethodDescriptor.Marshaller<String> text =
        new MethodDescriptor.Marshaller<>() {
          @Override
          public InputStream stream(String value) {
            return new ByteArrayInputStream(value.getBytes(UTF_8));
          }

          @Override
          public String parse(InputStream stream) {
            try {
              return new String(stream.readAllBytes(), UTF_8);
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          }
        };
    return MethodDescriptor.newBuilder(text, text)
        .setFullMethodName(SERVICE + "/" + name)
        .setType(type)
        .build();
  }

  public static StreamObserver<String> observer(
      Consumer<String> onNext, Consumer<Throwable> onError, Runnable onEnd) {
    return new StreamObserver<>() {
      @Override
      public void onNext(String value) {
        onNext.accept(value);
      }

      @Override
      public void onError(Throwable cause) {
        onError.accept(cause);
      }

      @Override
      public void onCompleted() {
        onEnd.run();
      }
    };
  }
}
