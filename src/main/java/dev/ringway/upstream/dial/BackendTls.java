package dev.ringway.upstream.dial;

import dev.ringway.channel.TlsContexts;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.BackendUrl;
import dev.ringway.pool.PoolView;
import dev.ringway.text.Text;
import io.netty.buffer.ByteBufAllocator;
import io.netty.handler.ssl.ApplicationProtocolNames;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import java.lang.ref.WeakReference;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.NoSuchSslBundleException;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;

/**
 * How one pool's https backends are verified: by its SSL bundle, or else by the JVM's trust. Pools
 * must not share one, since a resumed session is not verified again.
 */
final class BackendTls {
  private final Map<Boolean, SslContext> byHttp2 = new ConcurrentHashMap<>();
  private final @Nullable String serverName;
  private volatile @Nullable SslBundle bundle;

  BackendTls(PoolView pool, SslBundles bundles) {
    this.serverName = pool.settings().serverName();
    String name = pool.settings().sslBundle();
    if (name != null) {
      try {
        use(bundles.getBundle(name));
        bundles.addBundleUpdateHandler(name, updatesFor(new WeakReference<>(this)));
      } catch (NoSuchSslBundleException e) {
        throw new StartupException(
            "ringway.pools."
                + pool.pool().name()
                + ".ssl-bundle: there is no bundle "
                + Text.excerpt(name)
                + " under spring.ssl.bundle");
      }
    }
  }

  /** Boot never lets go of a handler, and a reload may remove the pool. */
  private static Consumer<SslBundle> updatesFor(WeakReference<BackendTls> reference) {
    return renewed -> {
      BackendTls tls = reference.get();
      if (tls != null) {
        tls.use(renewed);
      }
    };
  }

  SslHandler handlerFor(BackendUrl url, boolean http2, ByteBufAllocator allocator) {
    // The JVM's trust is loaded at first use, so that a pool without https pays nothing.
    SslContext context = byHttp2.computeIfAbsent(http2, this::build);
    String name = serverName != null ? serverName : url.name();
    SNIHostName indication = name == null ? null : indicationOf(name);
    // The JDK accepts a certificate for either the indicated name or the peer's.
    String peer = serverName != null ? serverName : url.host();
    SslHandler handler = context.newHandler(allocator, peer, url.port());
    if (indication != null) {
      SSLParameters parameters = handler.engine().getSSLParameters();
      parameters.setServerNames(List.of(indication));
      handler.engine().setSSLParameters(parameters);
    }
    return handler;
  }

  private static @Nullable SNIHostName indicationOf(String name) {
    try {
      return new SNIHostName(name);
    } catch (IllegalArgumentException notAHostName) {
      return null;
    }
  }

  private void use(SslBundle current) {
    bundle = current;
    byHttp2.put(false, build(false));
    byHttp2.put(true, build(true));
  }

  private SslContext build(boolean http2) {
    return TlsContexts.forClient(
        bundle, http2 ? List.of(ApplicationProtocolNames.HTTP_2) : List.of());
  }
}
