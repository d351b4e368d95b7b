package dev.ringway.upstream;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.config.Timeouts;
import dev.ringway.overload.Budget;
import dev.ringway.pool.BackendUrl;
import dev.ringway.routing.Router;
import dev.ringway.upstream.dial.Dialer;
import dev.ringway.upstream.http2.Http2Session;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.ConnectionAge;
import dev.ringway.upstream.link.Http1BackendChannel;
import dev.ringway.upstream.link.Sharing;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.Promise;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The connections to one pool's backends. Each event loop has its own and shares none. */
public final class Upstream {
  private final Router router;
  private final Settings settings;
  private final Connector connector;
  private final Budget.Meter descriptors;
  private final Lines lines;

  /** An HTTP/2 connection failed that another request had asked for. */
  public static final class SharedConnectException extends Exception {
    private static final long serialVersionUID = 1;

    SharedConnectException(Throwable cause) {
      super(null, cause, false, false);
    }
  }

  private static final class Connections {
    private final Map<BackendUrl, ArrayDeque<Http1BackendChannel>> idle = new HashMap<>();
    private final Map<BackendUrl, List<Http2Session>> sessions = new HashMap<>();
    private final Map<BackendUrl, Promise<Http2Session>> opening = new HashMap<>();
  }

  /** What outlives a reload. */
  static final class Lines {
    private final Dialer dialer;
    // Not a FastThreadLocal, whose slot would stay with each loop when the pool has gone.
    private final Map<Thread, Connections> byLoop = new ConcurrentHashMap<>();
    private volatile Duration idleTime;

    Lines(Dialer dialer, Settings settings) {
      this.dialer = dialer;
      this.idleTime = settings.timeouts().backendIdle();
    }

    private Connections own() {
      Connections own = byLoop.get(Thread.currentThread());
      return own != null
          ? own
          : byLoop.computeIfAbsent(Thread.currentThread(), loop -> new Connections());
    }
  }

  Upstream(Router router, Settings settings, Connector connector, Lines lines) {
    this.router = router;
    this.settings = settings;
    this.connector = connector;
    this.descriptors = connector.descriptors();
    this.lines = lines;
  }

  Lines lines() {
    return lines;
  }

  void takeOver() {
    lines.idleTime = timeouts().backendIdle();
    router.takeOver();
  }

  /** The upstream of a router of a later edition. */
  public Upstream later(Router other) {
    return connector.upstreamOf(other, settings, connector.inUseFor(other.pool()));
  }

  public EventLoop nextLoop() {
    return connector.nextLoop();
  }

  public Router router() {
    return router;
  }

  private Timeouts timeouts() {
    return settings.timeouts();
  }

  /** The connection used last, so that those a quiet time leaves unused can expire. */
  public @Nullable BackendChannel idleLink(BackendUrl url) {
    ArrayDeque<Http1BackendChannel> stack = speaksHttp2() ? null : lines.own().idle.get(url);
    BackendChannel link = stack == null ? null : stack.pollLast();
    return link == null || link.channel.isActive() ? link : idleLink(url);
  }

  public Promise<BackendChannel> connect(
      EventLoop loop, BackendUrl url, Duration timeout, Sharing sharing) {
    Promise<BackendChannel> opened = loop.newPromise();
    if (descriptors.isNear()) {
      connector.freeDescriptors();
    }
    if (speaksHttp2() && sharing.kind() != Sharing.Kind.UPGRADE) {
      openStream(loop, url, timeout, sharing, opened);
    } else {
      dialHttp1(loop, url, timeout, opened);
    }
    return opened;
  }

  /** Opens a link on a new connection, which no other request will share. */
  public Promise<BackendChannel> connectAlone(
      EventLoop loop, BackendUrl url, Duration timeout, boolean http2) {
    Promise<BackendChannel> opened = loop.newPromise();
    if (!http2) {
      dialHttp1(loop, url, timeout, opened);
      return opened;
    }
    Promise<Http2Session> ready = loop.newPromise();
    ready.addListener(
        done -> {
          if (done.getNow() instanceof Http2Session session) {
            session.retire();
            session.openStream(Sharing.ALONE, opened);
          } else {
            opened.setFailure(done.cause());
          }
        });
    dialHttp2(loop, url, timeout, ready);
    return opened;
  }

  /** Makes a TCP connection, and closes it. */
  public Future<?> knock(EventLoop loop, BackendUrl url, Duration timeout) {
    Promise<Channel> connected = loop.newPromise();
    BackendUrl plain = new BackendUrl(false, url.host(), url.port());
    lines.dialer.dial(
        loop,
        plain,
        timeout,
        false,
        channel -> connected.setSuccess(channel.close().channel()),
        connected::setFailure);
    return connected;
  }

  private void dialHttp1(
      EventLoop loop, BackendUrl url, Duration timeout, Promise<BackendChannel> opened) {
    lines.dialer.dial(
        loop,
        url,
        timeout,
        false,
        channel -> opened.setSuccess(http1Link(channel, url)),
        opened::setFailure);
  }

  private void dialHttp2(
      EventLoop loop, BackendUrl url, Duration timeout, Promise<Http2Session> ready) {
    lines.dialer.dial(
        loop,
        url,
        timeout,
        true,
        channel ->
            Http2Session.open(
                channel,
                settings.limits(),
                timeouts().with(timeout, null),
                lifetime(),
                () -> greetHttp2(loop, url, timeout),
                ready),
        ready::setFailure);
  }

  /** Opens an HTTP/2 connection, and closes it. */
  private Future<?> greetHttp2(EventLoop loop, BackendUrl url, Duration timeout) {
    Promise<Http2Session> ready = loop.newPromise();
    dialHttp2(loop, url, timeout, ready);
    return ready.addListener(
        done -> {
          if (done.getNow() instanceof Http2Session session) {
            session.close();
          }
        });
  }

  private ConnectionAge lifetime() {
    return ConnectionAge.of(router.view().settings().maxConnectionAge());
  }

  public long replayBytes() {
    return settings.limits().replayBuffer().toBytes();
  }

  /** Closes this event loop's idle connections. */
  void closeIdle() {
    lines.own().idle.values().stream()
        .flatMap(Collection::stream)
        .toList()
        .forEach(BackendChannel::discard);
  }

  public boolean speaksHttp2() {
    return router.view().settings().protocol() == PoolSettings.Protocol.HTTP2;
  }

  private BackendChannel http1Link(Channel channel, BackendUrl url) {
    Map<BackendUrl, ArrayDeque<Http1BackendChannel>> idle = lines.own().idle;
    ConnectionAge lifetime = lifetime();
    return new Http1BackendChannel(
        channel,
        settings.limits(),
        link -> {
          if (descriptors.isNear() || lifetime.isOver()) {
            link.discard();
          } else {
            link.timeOutAfter(lifetime.cap(lines.idleTime));
            idle.computeIfAbsent(url, absent -> new ArrayDeque<>(4)).addLast(link);
          }
        },
        link -> forget(idle, url, link));
  }

  private void openStream(
      EventLoop loop,
      BackendUrl url,
      Duration timeout,
      Sharing sharing,
      Promise<BackendChannel> opened) {
    Connections own = lines.own();
    boolean shares = sharing.kind() != Sharing.Kind.ALONE;
    for (Http2Session session : own.sessions.getOrDefault(url, List.of())) {
      if (session.hasRoom(sharing)) {
        session.openStream(sharing, opened);
        return;
      }
      shares &= !session.needsAll(sharing);
    }
    Promise<Http2Session> pending = shares ? own.opening.get(url) : null;
    Promise<Http2Session> ready = pending == null ? loop.newPromise() : pending;
    if (pending == null) {
      ready.addListener(done -> register(own, url, ready));
    }
    ready.addListener(
        done -> {
          if (done.getNow() instanceof Http2Session session && pending == null) {
            session.openStream(sharing, opened);
          } else if (done.isSuccess()) {
            openStream(loop, url, timeout, sharing, opened);
          } else if (pending == null || done.cause() instanceof Dialer.NoSocketException) {
            opened.setFailure(done.cause());
          } else {
            opened.setFailure(new SharedConnectException(done.cause()));
          }
        });
    if (pending == null) {
      if (shares) {
        own.opening.put(url, ready);
      }
      dialHttp2(loop, url, timeout, ready);
    }
  }

  private static void register(Connections own, BackendUrl url, Promise<Http2Session> dialled) {
    own.opening.remove(url, dialled);
    Http2Session session = dialled.getNow();
    if (session != null) {
      own.sessions.computeIfAbsent(url, absent -> new ArrayList<>()).add(session);
      session.closeFuture().addListener(closed -> forget(own.sessions, url, session));
    }
  }

  private static <T> void forget(
      Map<BackendUrl, ? extends Collection<T>> byUrl, BackendUrl url, T closed) {
    Collection<T> known = byUrl.get(url);
    if (known != null) {
      known.remove(closed);
      if (known.isEmpty()) {
        byUrl.remove(url);
      }
    }
  }
}
