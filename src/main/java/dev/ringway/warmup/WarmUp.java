package dev.ringway.warmup;

import com.sun.management.HotSpotDiagnosticMXBean;
import dev.ringway.config.PoolSettings.Protocol;
import dev.ringway.config.Settings;
import dev.ringway.direct.DirectLane;
import dev.ringway.launch.DryRun;
import dev.ringway.text.Text;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.ApplicationArguments;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.WebServerSslBundle;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;

/** Runs the warm-up. Boot reports ready only when its runners have returned. */
@ConditionalOnMissingBean(DryRun.class)
final class WarmUp implements ApplicationRunner {
  private static final Logger log = LoggerFactory.getLogger(WarmUp.class);

  private final ApplicationContext context;
  private final Settings settings;
  private final ServerProperties server;
  private final Semaphore running = new Semaphore(1);
  private volatile boolean stopping;

  WarmUp(ApplicationContext context, Settings settings, ServerProperties server) {
    this.context = context;
    this.settings = settings;
    this.server = server;
  }

  @Override
  public void run(ApplicationArguments arguments) throws InterruptedException {
    if (stopping || settings.warmUp().isZero() || !hasOptimisingCompiler()) {
      return;
    }
    long deadline = System.nanoTime() + settings.warmUp().toNanos();
    running.acquire();
    try (PrivateProxy proxy = new PrivateProxy(context, certificate())) {
      long served = sendUntil(deadline, proxy);
      log.info("Warmed up on {} requests", served);
    } catch (RuntimeException e) {
      if (!stopping) {
        log.warn("Starting cold, since the warm-up failed: {}", Text.rootCause(e));
      }
    } finally {
      running.release();
    }
  }

  private long sendUntil(long deadline, PrivateProxy proxy) throws InterruptedException {
    List<String> paths = paths();
    boolean http2 = server.getHttp2().isEnabled() && (proxy.isSecure() || uses(Protocol.HTTP2));
    BooleanSupplier isOver = () -> stopping || System.nanoTime() - deadline >= 0;
    Clients clients = new Clients(proxy, paths, http2, isOver);
    while (!isOver.getAsBoolean()) {
      clients.runRound();
    }
    return clients.served();
  }

  /** Only what real requests will use, since the time is short. */
  private List<String> paths() {
    List<DirectLane.RouteLane> routes = context.getBean(DirectLane.class).routes();
    List<String> paths = new ArrayList<>();
    for (Protocol protocol : Protocol.values()) {
      for (boolean direct : List.of(true, false)) {
        if (uses(protocol)
            && (routes.isEmpty()
                || routes.stream().anyMatch(route -> route.lane().equals("direct") == direct))) {
          paths.add(PrivateProxy.pathTo(protocol, direct));
        }
      }
    }
    return paths;
  }

  private boolean uses(Protocol protocol) {
    return settings.pools().values().stream().anyMatch(pool -> pool.protocol() == protocol);
  }

  private @Nullable SslBundle certificate() {
    Ssl ssl = server.getSsl();
    return ssl != null && ssl.isEnabled()
        ? WebServerSslBundle.get(ssl, context.getBean(SslBundles.class))
        : null;
  }

  /** Without it, code is as fast as it will get after a few requests. */
  private static boolean hasOptimisingCompiler() {
    try {
      return ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
          .getVMOption("TieredStopAtLevel")
          .getValue()
          .equals("4");
    } catch (RuntimeException | LinkageError anotherJvm) {
      return true;
    }
  }

  @EventListener(ContextClosedEvent.class)
  void stop() {
    stopping = true;
    // Its connections must close before their event loops do.
    running.acquireUninterruptibly();
    running.release();
  }
}
