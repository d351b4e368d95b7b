package dev.ringway.kubernetes;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.text.Text;
import io.fabric8.kubernetes.api.model.StatusBuilder;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.ConfigBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.jdkhttp.JdkHttpClientFactory;
import java.net.ConnectException;
import java.net.http.HttpTimeoutException;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A client of one API server, whose calls end soon and are repeated only after a 429. */
public final class Cluster implements AutoCloseable {
  private final RetryAfter retryAfter = new RetryAfter();
  private final Duration timeout;
  private final KubernetesClient client;

  public Cluster(Config access, Duration timeout) {
    this.timeout = timeout;
    int millis = Math.toIntExact(timeout.toMillis());
    Config config =
        new ConfigBuilder(access)
            .withConnectionTimeout(millis)
            .withRequestTimeout(millis)
            // A repeated write that had landed would look like another replica's.
            .withRequestRetryBackoffLimit(0)
            // A timeout ends an HTTP/1.1 connection, but would leave a dead HTTP/2 one in use.
            .withHttp2Disable(true)
            .build();
    this.client =
        new KubernetesClientBuilder()
            .withConfig(config)
            .withHttpClientFactory(new JdkHttpClientFactory())
            .withHttpClientBuilderConsumer(
                http -> http.addOrReplaceInterceptor("retry-after", retryAfter))
            .build();
  }

  public KubernetesClient client() {
    return client;
  }

  Duration timeout() {
    return timeout;
  }

  RetryAfter retryAfter() {
    return retryAfter;
  }

  /** Makes a call once the server's Retry-After allows, or throws a 429 if that is not soon. */
  public <T extends @Nullable Object> T call(Supplier<T> request) {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (true) {
      Duration wait = retryAfter.left();
      if (!wait.isZero() && wait.toNanos() > deadline - System.nanoTime()) {
        throw new KubernetesClientException(
            new StatusBuilder()
                .withCode(RetryAfter.TOO_MANY_REQUESTS)
                .withMessage("it wants no call for " + (wait.toSeconds() + 1) + " s")
                .build());
      }
      try {
        retryAfter.await();
        return request.get();
      } catch (KubernetesClientException e) {
        if (e.getCode() != RetryAfter.TOO_MANY_REQUESTS || retryAfter.left().isZero()) {
          throw e;
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new KubernetesClientException("Interrupted", e);
      }
    }
  }

  /** The namespace that a setting names, or else the gateway's own. */
  public String namespaceOr(@Nullable String configured) {
    return configured != null ? configured : requireNonNullElse(client.getNamespace(), "default");
  }

  /** Says in one line why a call failed. */
  public static String reason(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof KubernetesClientException answer && answer.getStatus() != null) {
        return "the API server answered "
            + answer.getCode()
            + ": "
            + answer.getStatus().getMessage();
      }
      if (cause instanceof HttpTimeoutException) {
        // Its own causes tell only how the client then closed the connection.
        return "the request timed out";
      }
      if (cause instanceof ConnectException) {
        return "no connection to the API server";
      }
    }
    return Text.rootCause(failure);
  }

  @Override
  public void close() {
    client.close();
  }
}
