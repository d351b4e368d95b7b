package dev.ringway.config;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.NestedConfigurationProperty;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * Everything under {@code ringway}.
 *
 * @param pools Pools of backends by name. With none, there is one empty pool named default.
 * @param backendHeader Whether responses name their backend in X-Ringway-Backend.
 * @param directLane Whether plain ring routes bypass Spring Cloud Gateway.
 * @param ioUring Whether sockets use io_uring where the kernel allows it, in place of epoll.
 * @param boringSsl Whether TLS uses BoringSSL where it can, in place of the JDK's own.
 * @param trustedProxies Addresses or CIDRs whose forwarding headers are believed.
 * @param proxyProtocol Whether connections from trusted proxies start with a PROXY header.
 * @param strictRouting Whether Host is matched in its canonical form, and a target that servers
 *     would read as different routes is refused.
 * @param warmUp Time for which made-up requests get the code compiled, before readiness.
 * @param tracing Whether requests are observed and traced.
 * @param requestId Header that carries each request's id, to the backend and back.
 * @param clientCertHeader Whether backends get the client's verified certificate in Client-Cert.
 * @param watchSettings Whether the settings are reloaded when one of their files changes.
 */
@ConfigurationProperties("ringway")
public record Settings(
    @DefaultValue Map<String, PoolSettings> pools,
    @DefaultValue("false") boolean backendHeader,
    @DefaultValue("auto") Use directLane,
    @DefaultValue("auto") Use ioUring,
    @DefaultValue("auto") Use boringSsl,
    @DefaultValue List<String> trustedProxies,
    @DefaultValue("false") boolean proxyProtocol,
    @DefaultValue("true") boolean strictRouting,
    @DefaultValue("false") boolean tracing,
    @DefaultValue("false") boolean watchSettings,
    @DefaultValue("0s") Duration warmUp,
    @Nullable String requestId,
    @DefaultValue("false") boolean clientCertHeader,
    @Nullable PlainPort plainPort,
    @DefaultValue Admin admin,
    @DefaultValue AccessLog accessLog,
    @NestedConfigurationProperty @DefaultValue StoreSettings store,
    @NestedConfigurationProperty @DefaultValue Timeouts timeouts,
    @NestedConfigurationProperty @DefaultValue Limits limits,
    @NestedConfigurationProperty @DefaultValue Retries retries) {

  private static final Pattern POOL_NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9_.-]{0,62}");

  private static final Pattern HAS_A_MEANING =
      Pattern.compile(
          "(?i)true|false|on|off|yes|no|host|te|trailer|upgrade|expect|connection|keep-alive|(set-)?cookie|authorization|forwarded|location|date|etag|vary|range|accept.*|cache-control|trace(parent|state)|(content|transfer|proxy|x-forwarded|sec|grpc)-.*");

  public Settings {
    SortedMap<String, PoolSettings> named = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    named.putAll(pools.isEmpty() ? Map.of("default", PoolSettings.defaults()) : pools);
    for (String name : named.keySet()) {
      Check.that(
          isPoolName(name), "pools", name, "a name of up to 63 letters, digits, '-', '_' or '.'");
    }
    Check.that(
        !proxyProtocol || !trustedProxies.isEmpty(),
        "trusted-proxies",
        "",
        "the load balancer's addresses, because proxy-protocol is true");
    Check.that(
        !warmUp.isNegative() && warmUp.compareTo(Duration.ofMinutes(10)) <= 0,
        "warm-up",
        warmUp,
        "a duration from 0s to 10m");
    requestId = Check.textOrNull(requestId);
    Check.that(
        requestId == null
            || (requestId.matches("[A-Za-z][A-Za-z0-9_.-]{0,63}")
                && !HAS_A_MEANING.matcher(requestId).matches()),
        "request-id",
        requestId,
        "the name of a header of its own, such as X-Request-Id");
    named.keySet().forEach(name -> checkFallbacks(name, named));
    named.forEach(
        (name, pool) ->
            Check.that(
                pool.rebalance() == null || store.type() != StoreSettings.Type.KUBERNETES,
                "store.type",
                "kubernetes",
                "redis, because pools."
                    + name
                    + ".rebalance is set, and a ConfigMap cannot share the replicas' counts cheaply. The rebalance call works on any store"));
    pools = Collections.unmodifiableMap(named);
  }

  public static boolean isPoolName(String name) {
    return POOL_NAME.matcher(name).matches();
  }

  private static void checkFallbacks(String start, Map<String, PoolSettings> pools) {
    List<String> chain = new ArrayList<>(List.of(start));
    String next = requireNonNull(pools.get(start)).fallbackPool();
    while (next != null) {
      String setting = "pools." + chain.get(chain.size() - 1) + ".fallback-pool";
      PoolSettings fallback = pools.get(next);
      if (fallback == null) {
        throw Check.refusal(
            setting, next, "one of the pools: " + String.join(", ", pools.keySet()));
      }
      boolean cycle = chain.stream().anyMatch(next::equalsIgnoreCase);
      chain.add(next);
      Check.that(!cycle, setting, next, "no cycle, but they go " + String.join(" -> ", chain));
      next = fallback.fallbackPool();
    }
  }

  /** Whether a fast path is taken where it can be. */
  public enum Use {
    AUTO,
    OFF
  }

  /**
   * A port without TLS beside the traffic port, which redirects to it.
   *
   * @param port Port to listen on.
   * @param redirectPort Port under which clients reach the traffic port.
   */
  public record PlainPort(@Nullable Integer port, @DefaultValue("443") int redirectPort) {
    public PlainPort {
      Check.that(port != null, "port", null, "a port such as 8000");
      Check.range("port", requireNonNull(port), 1, 65_535);
      Check.range("redirect-port", redirectPort, 1, 65_535);
    }
  }

  /**
   * Who may call the admin API.
   *
   * @param token Bearer token that admin calls must carry.
   * @param tokenFile File that holds the token. It is read again when it changes.
   */
  public record Admin(@Nullable String token, @Nullable String tokenFile) {
    public Admin {
      token = Check.textOrNull(token);
      tokenFile = Check.textOrNull(tokenFile);
      if (token != null && tokenFile != null) {
        throw new IllegalArgumentException("token and token-file are both set; keep one");
      }
    }

    @Override
    public String toString() {
      return "Admin[tokenFile=" + tokenFile + "]";
    }
  }

  /**
   * The log of requests.
   *
   * @param enabled Whether each request leaves a line on the logger ringway.access.
   * @param keys Whether lines hold the key, and the target and client address that may reveal it.
   */
  public record AccessLog(
      @DefaultValue("false") boolean enabled, @DefaultValue("false") boolean keys) {}
}
