package dev.ringway.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.fabric8.kubernetes.api.model.StatusBuilder;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.http.AsyncBody;
import io.fabric8.kubernetes.client.http.HttpClient;
import io.fabric8.kubernetes.client.http.HttpRequest;
import io.fabric8.kubernetes.client.http.HttpResponse;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * One watch, as a plain HTTP response with an event on each line.
 *
 * <p>fabric8's own watches are not used. Over the JDK's WebSocket, nobody is told when the
 * connection ends right after an event. Over HTTP, they garble text outside ASCII and hide a
 * refusal.
 */
final class Watch implements AutoCloseable {
  private static final String END = "";

  private final BlockingQueue<String> events = new LinkedBlockingQueue<>();
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private final CompletableFuture<HttpResponse<AsyncBody>> call;
  private volatile boolean endedInGoodOrder;

  /** Only {@code lifetime} can end a request whose response never begins. */
  Watch(HttpClient http, String url, Duration lifetime) {
    HttpRequest request =
        http.newHttpRequestBuilder()
            .uri(url)
            .timeout(lifetime.toMillis(), MILLISECONDS)
            .forStreaming()
            .build();
    call = http.consumeBytes(request, this::take);
  }

  /** Waits until the server has accepted it, or throws. */
  void awaitStart(Duration timeout) throws InterruptedException {
    HttpResponse<AsyncBody> response;
    try {
      response = call.get(timeout.toNanos(), NANOSECONDS);
    } catch (ExecutionException failed) {
      throw new KubernetesClientException("The watch failed", failed);
    } catch (TimeoutException late) {
      throw new KubernetesClientException("the watch did not start in time");
    }
    if (!response.isSuccessful()) {
      throw new KubernetesClientException(
          new StatusBuilder().withCode(response.code()).withMessage("it refused a watch").build());
    }
    response
        .body()
        .done()
        .whenComplete(
            (done, cut) -> {
              endedInGoodOrder = cut == null;
              events.add(END);
            });
    response.body().consume();
  }

  private void take(List<ByteBuffer> pieces, AsyncBody body) {
    for (ByteBuffer piece : pieces) {
      while (piece.hasRemaining()) {
        byte next = piece.get();
        if (next != '\n') {
          line.write(next);
        } else if (line.size() > 0) {
          events.add(line.toString(UTF_8));
          line.reset();
        }
      }
    }
    body.consume();
  }

  /** The next event's JSON, or null at the end of the watch or at the deadline. */
  @Nullable String next(long deadlineNanos) throws InterruptedException {
    String event = events.poll(deadlineNanos - System.nanoTime(), NANOSECONDS);
    return END.equals(event) ? null : event;
  }

  boolean hasEventReady() {
    String first = events.peek();
    return first != null && !END.equals(first);
  }

  boolean endedInGoodOrder() {
    return endedInGoodOrder;
  }

  @Override
  public void close() {
    call.thenAccept(response -> response.body().cancel());
  }
}
