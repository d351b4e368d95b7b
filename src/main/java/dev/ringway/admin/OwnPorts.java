package dev.ringway.admin;

import dev.ringway.config.Check;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.BackendUrl;
import dev.ringway.pool.PoolView;
import dev.ringway.pool.Pools;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.autoconfigure.web.server.ManagementPortType;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/** Keeps the gateway from being its own backend, which would loop or expose the admin API. */
final class OwnPorts implements EditionListener {
  private final Environment environment;

  OwnPorts(Environment environment, Pools pools) {
    this.environment = environment;
    if (ManagementPortType.get(environment) == ManagementPortType.SAME) {
      throw new StartupException(
          "management.server.port must differ from server.port, where every path belongs to the backends");
    }
    pools.all().forEach(pool -> checkConfigured(pool.view()));
  }

  @Override
  public void prepare(Edition next) {
    next.views().forEach(this::checkConfigured);
  }

  private void checkConfigured(PoolView view) {
    for (BackendSpec spec : view.snapshot().membership().all()) {
      if (spec.source() == BackendSpec.Source.CONFIG && isOwn(spec.url())) {
        throw new StartupException(
            "ringway.pools."
                + view.pool().name()
                + ".backends: "
                + refusal(spec.url()).getMessage());
      }
    }
  }

  boolean isAdminExposed() {
    InetAddress address = address("management.server.address");
    return ManagementPortType.get(environment) != ManagementPortType.DISABLED
        && (address == null || !address.isLoopbackAddress());
  }

  void check(BackendUrl url) {
    if (isOwn(url)) {
      throw refusal(url);
    }
  }

  private static IllegalArgumentException refusal(BackendUrl url) {
    return Check.refusal("url", url, "a backend, not one of the gateway's own ports");
  }

  private boolean isOwn(BackendUrl url) {
    return isListener(url, "server", "local.server.port")
        || isListener(url, "management.server", "local.management.port");
  }

  private boolean isListener(BackendUrl url, String prefix, String boundPort) {
    int port =
        environment.getProperty(
            boundPort,
            Integer.class,
            environment.getProperty(prefix + ".port", Integer.class, 8080));
    return url.port() == port
        && reaches(url.host(), address(prefix + ".address"), OwnPorts::isOnThisMachine);
  }

  /** Whether connecting to {@code host} reaches a listener on {@code bound}. Looks up no name. */
  static boolean reaches(
      String host, @Nullable InetAddress bound, Predicate<InetAddress> onThisMachine) {
    boolean everywhere = bound == null || bound.isAnyLocalAddress();
    InetAddress target = NetUtil.createInetAddressFromIpAddressString(host);
    if (target == null ? host.matches("(.+\\.)?localhost\\.?") : target.isAnyLocalAddress()) {
      return bound == null || everywhere || bound.isLoopbackAddress();
    }
    return target != null
        && (everywhere
            ? target.isLoopbackAddress() || onThisMachine.test(target)
            : target.equals(bound));
  }

  private @Nullable InetAddress address(String setting) {
    return Binder.get(environment).bind(setting, InetAddress.class).orElse(null);
  }

  private static boolean isOnThisMachine(InetAddress address) {
    try {
      return NetworkInterface.getByInetAddress(address) != null;
    } catch (SocketException unknown) {
      return false;
    }
  }
}
