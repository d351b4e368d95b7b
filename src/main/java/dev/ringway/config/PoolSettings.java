package dev.ringway.config;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.placement.Algorithm;
import dev.ringway.placement.RingHash;
import dev.ringway.placement.Scheme;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.context.properties.bind.Name;

/**
 * One pool, under {@code ringway.pools.NAME}.
 *
 * @param key Key sources. The first with a non-empty value wins.
 * @param missingKey What happens to a request without a key.
 * @param issuedCookie The attributes of the cookie that missing-key: issue-cookie sets.
 * @param algorithm How keys are placed.
 * @param backends The configured backends.
 * @param protocol The protocol spoken to backends.
 * @param preserveHost Whether backends get the client's Host, not their own.
 * @param forwardedPrefix Whether X-Forwarded-Prefix names what filters took off the start of the
 *     path.
 * @param sslBundle SSL bundle with the trust and client certificate for https backends.
 * @param serverName Name that is sent as SNI, and that https backends' certificates must have.
 * @param failover Whether a key may go to another backend when its own fails.
 * @param retryOn Statuses, and timeout, after which a repeatable request tries its next candidate.
 * @param fallbackPool Pool that serves while no backend of this one is usable.
 * @param closeMovedStreams Time over which the open streams of moved keys are ended.
 * @param maxConnectionAge Age from which a connection to a backend takes no more requests.
 * @param loadBound Most requests in flight on a backend, as a multiple of its fair share.
 * @param loadFloor Requests in flight below which load-bound passes over no backend.
 * @param broadcast Methods that go to every backend, such as PURGE.
 * @param slowStart Time over which a new backend's share grows.
 * @param previousOwnerWindow Time for which a moved key's requests name its former backend.
 * @param waitForBackend Time for which a request that has no usable backend waits for one.
 * @param subset Number of its first candidates that serve each key.
 * @param hotKeys Whether the busiest keys are tracked.
 */
public record PoolSettings(
    @DefaultValue({"header:X-User-Id", "path"}) List<KeySettings> key,
    @DefaultValue("spread") MissingKey missingKey,
    @DefaultValue CookieSettings issuedCookie,
    @DefaultValue("ring") Algorithm algorithm,
    @Nullable Ring ring,
    @Nullable Maglev maglev,
    @DefaultValue List<Entry> backends,
    @DefaultValue HealthSettings health,
    @Nullable DiscoverySettings discovery,
    @DefaultValue("http1") Protocol protocol,
    @DefaultValue("true") boolean preserveHost,
    @DefaultValue("false") boolean forwardedPrefix,
    @Nullable String sslBundle,
    @Nullable String serverName,
    @DefaultValue("next") Failover failover,
    @DefaultValue List<String> retryOn,
    @Nullable String fallbackPool,
    @Nullable Duration closeMovedStreams,
    @Nullable Duration maxConnectionAge,
    @Nullable Double loadBound,
    @DefaultValue("0") int loadFloor,
    @DefaultValue List<String> broadcast,
    @Nullable Duration slowStart,
    @Nullable AffinitySettings affinity,
    @Nullable Duration previousOwnerWindow,
    @Nullable Replacement replacement,
    @Nullable Duration waitForBackend,
    @DefaultValue("1") int subset,
    @Nullable Rebalance rebalance,
    @DefaultValue("true") boolean hotKeys) {

  /** The entry of {@code retry-on} that is not a status. */
  public static final String TIMEOUT = "timeout";

  /** The most backends that one key is spread over. */
  public static final int MOST_SPREAD = 64;

  public static final String KEEPS_KEYS_WHOLE =
      "because affinity and failover: none keep a key on one backend";

  private static final String LABEL = "\\p{Alnum}([\\p{Alnum}-]{0,61}\\p{Alnum})?";
  private static final Pattern HOST_NAME = Pattern.compile(LABEL + "(\\." + LABEL + ")*\\.?");

  public PoolSettings {
    retryOn = retryOn.stream().map(entry -> entry.strip().toLowerCase(Locale.ROOT)).toList();
    for (String entry : retryOn) {
      Check.that(
          entry.equals(TIMEOUT) || entry.matches("[45][0-9][0-9]"),
          "an entry of retry-on",
          entry,
          "a status from 400 to 599, or timeout");
    }
    serverName = Check.textOrNull(serverName);
    if (serverName != null) {
      Check.that(
          serverName.length() <= 253
              && HOST_NAME.matcher(serverName).matches()
              && !serverName.matches("[0-9.]+"),
          "server-name",
          serverName,
          "a DNS name such as users.shop.svc");
      serverName = serverName.toLowerCase(Locale.ROOT).replaceAll("\\.$", "");
    }
    fallbackPool = Check.textOrNull(fallbackPool);
    Check.duration("close-moved-streams", closeMovedStreams);
    Check.duration("max-connection-age", maxConnectionAge);
    Check.that(!key.isEmpty(), "key", "", "at least one key source");
    Check.that(
        ring == null || algorithm == Algorithm.RING,
        "algorithm",
        algorithm,
        "ring, because ring.* is set");
    Check.that(
        maglev == null || algorithm == Algorithm.MAGLEV,
        "algorithm",
        algorithm,
        "maglev, because maglev.* is set");
    Check.that(
        loadBound == null || (loadBound >= 1 && loadBound <= 1000),
        "load-bound",
        loadBound,
        "a number from 1 to 1000, such as 1.25");
    Check.range("load-floor", loadFloor, 0, 1_000_000);
    Check.that(
        loadFloor == 0 || loadBound != null,
        "load-bound",
        loadBound,
        "a number such as 1.25, because load-floor is set");
    broadcast = Check.methods("broadcast", broadcast);
    for (String method : broadcast) {
      Check.that(
          !method.matches("GET|HEAD|CONNECT"),
          "an entry of broadcast",
          method,
          "a method that needs no backend's answer, such as PURGE");
    }
    Check.range("subset", subset, 1, MOST_SPREAD);
    boolean keepsKeysWhole = affinity != null || failover == Failover.NONE;
    Check.that(subset == 1 || !keepsKeysWhole, "subset", subset, "1, " + KEEPS_KEYS_WHOLE);
    if (rebalance != null) {
      Check.that(
          rebalance.maxSpread() == 1 || !keepsKeysWhole,
          "rebalance.max-spread",
          rebalance.maxSpread(),
          "1, " + KEEPS_KEYS_WHOLE);
    }
    Check.duration("wait-for-backend", waitForBackend);
    Check.that(
        replacement == null || algorithm != Algorithm.HAPROXY,
        "algorithm",
        algorithm,
        "another, because replacement is set. Under haproxy, give a new backend the number of the old one");
    Check.duration("slow-start", slowStart);
    Check.duration("previous-owner-window", previousOwnerWindow);
    Check.that(
        slowStart == null || algorithm.keepsFallbackOrder(),
        "algorithm",
        algorithm,
        "ring, nginx or rendezvous, because slow-start is set (haproxy and ingress-nginx take it too)");
    Check.that(
        discovery == null || algorithm != Algorithm.HAPROXY,
        "algorithm",
        algorithm,
        "another, because discovered backends do not have HAProxy's server numbers");
  }

  public static PoolSettings defaults() {
    return new Binder(List.of()).bindOrCreate("defaults", PoolSettings.class);
  }

  /** Whether a key may leave its backend because of a failure. */
  public boolean failsOver() {
    return failover == Failover.NEXT;
  }

  /** Whether several backends may serve one key. */
  public boolean maySpread() {
    return affinity == null && failsOver();
  }

  /** The algorithm with its options. */
  public Scheme scheme() {
    Scheme defaults = Scheme.of(algorithm);
    Ring options = requireNonNullElse(ring, new Ring(null, null, null));
    return new Scheme(
        algorithm,
        requireNonNullElse(options.points(), defaults.points()),
        requireNonNullElse(options.hash(), defaults.hash()),
        requireNonNullElse(options.pointLabel(), defaults.pointLabel()),
        maglev == null ? defaults.tableSize() : maglev.tableSize());
  }

  /** What happens to a request without a key. */
  public enum MissingKey {
    SPREAD,
    REJECT,
    LEAST_BUSY,
    ISSUE_COOKIE,
    /** An upgrade is rejected, and any other request goes to the least busy backend. */
    REJECT_SOCKETS;

    public boolean goesByLoad() {
      return this == LEAST_BUSY || this == REJECT_SOCKETS;
    }
  }

  /** Where a key goes while its backend fails. */
  public enum Failover {
    NEXT,
    NONE
  }

  /** What backends speak. HTTP/2 is by ALPN over TLS, and by prior knowledge without. */
  public enum Protocol {
    HTTP1,
    HTTP2
  }

  /**
   * How backends that come and go pass on their places in the placement.
   *
   * @param waitFor Time for which a new backend waits to inherit the place of one that leaves.
   * @param hold Time for which a backend that leaves keeps its place, for itself or a successor.
   */
  public record Replacement(@Name("wait") @Nullable Duration waitFor, @Nullable Duration hold) {
    public Replacement {
      Check.duration("wait", waitFor);
      Check.duration("hold", hold);
    }
  }

  /**
   * Moves busy keys by itself.
   *
   * @param interval Time between rounds.
   * @param target Most load on a backend, as a multiple of its weighted share.
   * @param maxSpread Most backends that one key is spread over.
   */
  public record Rebalance(
      @DefaultValue("1m") Duration interval,
      @DefaultValue("1.1") double target,
      @DefaultValue("1") int maxSpread) {
    public static final Rebalance USUAL = new Rebalance(Duration.ofMinutes(1), 1.1, 1);

    public Rebalance {
      Check.that(
          interval.compareTo(Duration.ofSeconds(1)) >= 0
              && interval.compareTo(Duration.ofDays(1)) <= 0,
          "interval",
          interval,
          "a duration from 1s to 24h");
      Check.that(target > 1 && target <= 1000, "target", target, "a number above 1, such as 1.1");
      Check.range("max-spread", maxSpread, 1, MOST_SPREAD);
    }
  }

  /** Options of the ring algorithm. */
  public record Ring(
      @Nullable Integer points, @Nullable RingHash hash, @Nullable String pointLabel) {}

  /** Options of the maglev algorithm. */
  public record Maglev(int tableSize) {}

  /** A backend as a person wrote it, in a file or in an admin call. Nothing is checked yet. */
  public record Entry(
      @Nullable String id,
      @Nullable String url,
      @Nullable String weight,
      @Nullable String state,
      @Nullable String slots) {
    /** An entry that is just a URL. Spring's binder finds this method by its name. */
    public static Entry valueOf(String url) {
      return new Entry(null, url, null, null, null);
    }
  }
}
