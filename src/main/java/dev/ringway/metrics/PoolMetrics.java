package dev.ringway.metrics;

import dev.ringway.accesslog.Answers;
import dev.ringway.assignments.Assignment;
import dev.ringway.edition.Editions;
import dev.ringway.pool.Backend;
import dev.ringway.pool.DownCause;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Snapshot;
import dev.ringway.pool.Traffic;
import dev.ringway.routing.Affinity;
import dev.ringway.routing.Reroute;
import dev.ringway.routing.Router;
import dev.ringway.text.Text;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.springframework.beans.factory.ObjectProvider;

/**
 * Reads the pools' counters at each scrape. Requests thus look up no meter, and a backend's series
 * come and go with the backend.
 */
final class PoolMetrics implements MultiCollector {
  private static final List<String> OUTCOMES = List.of("error", "1xx", "2xx", "3xx", "4xx", "5xx");
  private static final double[] BUCKET_BOUNDS =
      DoubleStream.concat(
              Traffic.BUCKETS.stream().mapToDouble(bound -> bound.toMillis() / 1000.0),
              DoubleStream.of(Double.POSITIVE_INFINITY))
          .toArray();

  private final Editions editions;
  private final Ledger ledger;

  PoolMetrics(Editions editions, Ledger ledger, ObjectProvider<PrometheusRegistry> registry) {
    this.editions = editions;
    this.ledger = ledger;
    registry.ifAvailable(prometheus -> prometheus.register(this));
  }

  @Override
  public MetricSnapshots collect() {
    Scrape scrape = new Scrape();
    scrape.gauge(
        "ringway_store_up",
        "Whether the last call to the store worked.",
        Labels.EMPTY,
        ledger.isStoreUp() ? 1 : 0);
    scrape.gauge(
        "ringway_settings_current",
        "0 while the files hold settings that were refused.",
        Labels.EMPTY,
        editions.wasLastRefused() ? 0 : 1);
    for (Answers.Count count : editions.current().accessLog().answers().all()) {
      scrape.counter(
          "ringway_responses",
          "Answers that clients got.",
          Labels.of(
              "route",
              count.route(),
              "status",
              Integer.toString(count.status()),
              "source",
              count.fromBackend() ? "backend" : "gateway"),
          count.answers());
    }
    editions.serving().forEach(upstream -> addPool(scrape, upstream.router()));
    return scrape.finish();
  }

  private static void addPool(Scrape scrape, Router router) {
    Snapshot snapshot = router.view().snapshot();
    Labels pool = Labels.of("pool", router.pool().name());
    scrape.gauge(
        "ringway_pool_revision", "Admin changes to the pool so far.", pool, snapshot.revision());
    scrape.gauge(
        "ringway_pool_fingerprint",
        "Equal on replicas that place keys alike.",
        pool,
        snapshot.fingerprint());
    scrape.counter(
        "ringway_unrouted",
        "Requests refused for want of a backend that could take them.",
        pool,
        router.unrouted().sum());
    scrape.counter(
        "ringway_missing_key", "Requests without a key.", pool, router.missingKeys().sum());
    for (Reroute reason : Reroute.values()) {
      scrape.counter(
          "ringway_rerouted",
          "Requests sent to another backend than their key's owner.",
          pool.add("reason", Text.nameOf(reason)),
          router.reroutes(reason).sum());
    }
    for (DownCause cause : DownCause.values()) {
      // No backend that was up goes down for these.
      if (cause != DownCause.UNCHECKED && cause != DownCause.HELD) {
        scrape.counter(
            "ringway_ejections",
            "Times that a backend went down.",
            pool.add("cause", Text.nameOf(cause)),
            router.pool().health().ejections(cause));
      }
    }
    scrape.counter(
        "ringway_moved_streams",
        "Streams ended because their key had moved.",
        pool,
        router.movedStreams().sum());
    for (Assignment.Origin source : Assignment.Origin.values()) {
      scrape.gauge(
          "ringway_assignments",
          "Keys that are exceptions to the placement.",
          pool.add("source", Text.nameOf(source)),
          router.pool().assignments().book().assignments().stream()
              .filter(each -> each.source() == source)
              .count());
    }
    if (router.view().source() != null) {
      scrape.gauge(
          "ringway_discovery_up",
          "Whether the pool's source of backends answers.",
          pool,
          router.pool().discoveryFailure() == null ? 1 : 0);
    }
    if (router.view().settings().waitForBackend() != null) {
      scrape.gauge(
          "ringway_awaiting_backend",
          "Requests that wait for a usable backend.",
          pool,
          router.awaitingBackend().get());
    }
    Affinity affinity = router.affinity();
    if (affinity != null && affinity.sharing() != Affinity.Sharing.LOCAL) {
      scrape.gauge(
          "ringway_affinity_shared",
          "Whether new pins reach the other replicas.",
          pool,
          affinity.sharing() == Affinity.Sharing.SHARED ? 1 : 0);
    }
    Map<String, Traffic> traffic = router.pool().recentlyRemoved();
    for (Backend backend : snapshot.backends()) {
      Labels labels = pool.add("backend", backend.id());
      scrape.gauge(
          "ringway_backend_healthy",
          "Whether the backend counts as up.",
          labels,
          backend.health().isUp() ? 1 : 0);
      scrape.gauge(
          "ringway_backend_share",
          "The backend's part of the key space.",
          labels,
          snapshot.share(backend.id()));
      traffic.put(backend.id(), backend.traffic());
    }
    traffic.forEach((id, counts) -> addTraffic(scrape, pool.add("backend", id), counts));
  }

  private static void addTraffic(Scrape scrape, Labels backend, Traffic traffic) {
    scrape.gauge(
        "ringway_backend_in_flight",
        "Requests that the backend has not finished.",
        backend,
        traffic.inFlight());
    for (int outcome = 0; outcome < OUTCOMES.size(); outcome++) {
      // Only upgrades end in 1xx, so most backends are spared that series.
      if (outcome != 1 || traffic.hits(outcome) > 0) {
        scrape.counter(
            "ringway_backend_requests",
            "Attempts sent to the backend, by outcome.",
            backend.add("status", OUTCOMES.get(outcome)),
            traffic.hits(outcome));
      }
    }
    scrape.histogram(
        "ringway_backend_request_duration_seconds",
        "Time from choosing the backend to its response headers.",
        backend,
        ClassicHistogramBuckets.of(BUCKET_BOUNDS, traffic.latencyCounts()),
        traffic.latencySeconds());
  }
}
