package dev.ringway.health;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.channel.Alarm;
import dev.ringway.config.HealthSettings;
import dev.ringway.http.Messages;
import dev.ringway.pool.BackendUrl;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.dial.Dialer;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.ResponseReceiver;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.concurrent.Future;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Asks a backend how it is, over a connection of its own: by the pool's check, or by a request to
 * which any answer will do. Confined to its event loop.
 */
final class Probe extends ResponseReceiver {
  /** How a probe ended. */
  enum Outcome {
    PASSED,
    /** The backend answered, but not as the check demands. */
    FAILED,
    /** It closed the connection or reset the stream, or spoke no HTTP. */
    DROPPED,
    SILENT,
    UNREACHABLE,
    /** The gateway had no socket to ask with. */
    NOT_SENT
  }

  private final Upstream upstream;
  private final HealthSettings settings;
  private final EventLoop loop;
  private final BackendUrl url;
  private final boolean check;
  private final Duration timeout;
  private final CompletableFuture<Outcome> outcome;
  private final Alarm deadline;
  private final @Nullable GrpcHealth grpc;
  private @Nullable BackendChannel link;
  private boolean askedTheServerItself;

  private Probe(
      Upstream upstream,
      EventLoop loop,
      BackendUrl backend,
      boolean check,
      Duration timeout,
      CompletableFuture<Outcome> outcome) {
    this.upstream = upstream;
    this.settings = upstream.router().view().settings().health();
    this.loop = loop;
    this.check = check;
    int port = check ? requireNonNullElse(settings.port(), backend.port()) : backend.port();
    this.url = new BackendUrl(backend.secure(), backend.host(), port, backend.name());
    this.timeout = timeout;
    this.outcome = outcome;
    this.grpc = check && settings.type() == HealthSettings.Type.GRPC ? new GrpcHealth() : null;
    this.deadline = new Alarm(loop, this::onTimeout);
  }

  /** By the pool's check, or else by any request. The result always comes, and on an event loop. */
  static CompletableFuture<Outcome> send(
      Upstream upstream, BackendUrl url, boolean check, Duration timeout) {
    EventLoop loop = upstream.nextLoop();
    CompletableFuture<Outcome> outcome = new CompletableFuture<>();
    loop.execute(() -> new Probe(upstream, loop, url, check, timeout, outcome).start());
    return outcome;
  }

  private void start() {
    deadline.set(timeout);
    if (!check) {
      // Not "*", which some servers answer without asking the application that may hang.
      ask(HttpMethod.OPTIONS, "/");
    } else if (settings.type() == HealthSettings.Type.TCP) {
      upstream.knock(loop, url, timeout).addListener(done -> end(outcomeOf(done)));
    } else if (grpc != null) {
      ask(HttpMethod.POST, GrpcHealth.TARGET);
    } else {
      ask(HttpMethod.GET, requireNonNull(settings.path()));
    }
  }

  private static Outcome outcomeOf(Future<?> connecting) {
    if (connecting.isSuccess()) {
      return Outcome.PASSED;
    }
    return connecting.cause() instanceof Dialer.NoSocketException
        ? Outcome.NOT_SENT
        : Outcome.UNREACHABLE;
  }

  private void ask(HttpMethod method, String target) {
    // A port of its own for checks is usually a plain one beside a gRPC service's.
    boolean http2 = grpc != null || (upstream.speaksHttp2() && (!check || settings.port() == null));
    upstream
        .connectAlone(loop, url, timeout, http2)
        .addListener(
            opened -> {
              if (!(opened.getNow() instanceof BackendChannel fresh)) {
                end(outcomeOf(opened));
              } else if (outcome.isDone()) {
                fresh.release(false);
              } else {
                send(fresh, new DefaultHttpRequest(HttpVersion.HTTP_1_1, method, target));
              }
            });
  }

  private void send(BackendChannel to, HttpRequest request) {
    link = to;
    request
        .headers()
        .set("Host", requireNonNullElse(settings.host(), url.authority()))
        .set("User-Agent", "ringway-health")
        .set("Connection", "close");
    if (grpc == null) {
      to.begin(this, request, true);
    } else {
      request.headers().set("Content-Type", Messages.GRPC).set("TE", "trailers");
      to.begin(this, request, false);
      to.write(GrpcHealth.request(requireNonNullElse(settings.path(), "")));
    }
    to.flush();
  }

  @Override
  protected void onHead(HttpResponse response) {
    int status = response.status().code();
    if (grpc == null) {
      end(!check || (status >= 200 && status < 400) ? Outcome.PASSED : Outcome.FAILED);
    }
  }

  @Override
  protected void onContent(HttpContent content) {
    Outcome verdict = grpc == null ? null : grpc.read(content);
    content.release();
    if (verdict != null) {
      end(verdict);
    }
  }

  @Override
  protected void onBroken(Break how) {
    if (check) {
      end(Outcome.FAILED);
    } else if (askedTheServerItself) {
      end(Outcome.DROPPED);
    } else {
      // A server may hang up on a host or a path that it does not know, and live.
      askedTheServerItself = true;
      dropLink();
      ask(HttpMethod.OPTIONS, "*");
    }
  }

  @Override
  protected void onTimeout() {
    end(link == null ? Outcome.UNREACHABLE : Outcome.SILENT);
  }

  private void end(Outcome result) {
    deadline.cancel();
    dropLink();
    outcome.complete(result);
  }

  private void dropLink() {
    if (link != null) {
      link.release(false);
      link = null;
    }
  }
}
