package dev.ringway.upstream;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.overload.Budget;
import dev.ringway.overload.Resource;
import dev.ringway.overload.Throttle;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Router;
import dev.ringway.upstream.dial.Dialer;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.SocketChannel;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundles;
import reactor.netty.resources.LoopResources;

/** Makes the pools' upstreams, and keeps what they share. It outlives every reload. */
public final class Connector {
  private final SslBundles bundles;
  private final LoopResources loops;
  private final Budget budget;
  private final Throttle purges = new Throttle(Duration.ofMillis(100));

  private volatile Collection<Upstream> inUse = List.of();

  public Connector(SslBundles bundles, LoopResources loops, Budget budget) {
    this.bundles = bundles;
    this.loops = loops;
    this.budget = budget;
  }

  /** It takes on the connections of {@code earlier}, the same pool's, if they still suit it. */
  public Upstream upstreamOf(Router router, Settings settings, @Nullable Upstream earlier) {
    boolean suit =
        earlier != null
            && connectsAlike(router.view().settings(), earlier.router().view().settings());
    return new Upstream(
        router,
        settings,
        this,
        suit
            ? requireNonNull(earlier).lines()
            : new Upstream.Lines(new Dialer(loops, router.view(), bundles, budget), settings));
  }

  private static boolean connectsAlike(PoolSettings one, PoolSettings other) {
    return one.protocol() == other.protocol()
        && Objects.equals(one.sslBundle(), other.sslBundle())
        && Objects.equals(one.serverName(), other.serverName())
        && Objects.equals(one.maxConnectionAge(), other.maxConnectionAge());
  }

  /** Puts these upstreams in force. */
  public void use(Collection<Upstream> upstreams) {
    upstreams.forEach(Upstream::takeOver);
    inUse = upstreams;
  }

  @Nullable Upstream inUseFor(Pool pool) {
    return inUse.stream()
        .filter(upstream -> upstream.router().pool() == pool)
        .findFirst()
        .orElse(null);
  }

  Budget.Meter descriptors() {
    return budget.of(Resource.DESCRIPTORS);
  }

  /** Closes the idle connections of every pool. */
  void freeDescriptors() {
    if (purges.tryPass()) {
      loops
          .onServer(LoopResources.DEFAULT_NATIVE)
          .forEach(loop -> loop.execute(() -> inUse.forEach(Upstream::closeIdle)));
    }
  }

  /** It is registered at once, so this must be called on {@code loop}. */
  public Channel unconnectedSocket(EventLoop loop) {
    return loop.register(loops.onChannel(SocketChannel.class, loop.parent())).channel();
  }

  public EventLoop nextLoop() {
    return loops.onServer(LoopResources.DEFAULT_NATIVE).next();
  }
}
