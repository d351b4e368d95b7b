package dev.ringway.pool;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.PoolSettings;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Scheme;
import dev.ringway.places.Rules;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A pool under one version of its settings. Its snapshots follow the pool until a reload replaces
 * it, and then stay as they are for the requests that began with it.
 */
public final class PoolView {
  private final Pool pool;
  private final PoolSettings settings;
  private final @Nullable Source source;
  final Scheme scheme;
  final Membership configured;

  private volatile Snapshot snapshot;
  private volatile Snapshot serving;

  /** It is empty until its pool has shown it something. */
  PoolView(Pool pool, PoolSettings settings) {
    this.pool = pool;
    this.settings = settings;
    this.source =
        settings.discovery() == null
            ? null
            : new Source(settings.discovery(), settings.algorithm());
    this.scheme = settings.scheme();
    this.configured = Membership.of(settings.backends(), BackendSpec.Source.CONFIG);
    configured.check(scheme);
    this.snapshot =
        new Snapshot(
            scheme,
            0,
            new Membership(Map.of()),
            scheme.place(List.of()),
            Seating.byId(List.of()),
            List.of(),
            List.of());
    this.serving = snapshot;
  }

  public Pool pool() {
    return pool;
  }

  public PoolSettings settings() {
    return settings;
  }

  public @Nullable Source source() {
    return source;
  }

  public Snapshot snapshot() {
    return snapshot;
  }

  /**
   * What requests are routed by. It differs from the snapshot while no backend is ready: pods that
   * are terminating and still serve then own keys too.
   */
  public Snapshot serving() {
    return serving;
  }

  void show(Snapshot usual, Snapshot forRequests) {
    snapshot = usual;
    serving = forRequests;
  }

  /** Under slow start the last keys move at the ramp's end, and their window begins only then. */
  @Nullable Duration historyWindow() {
    Duration window = settings.previousOwnerWindow();
    return window == null
        ? null
        : window.plus(requireNonNullElse(settings.slowStart(), Duration.ZERO));
  }

  /** Null without {@code replacement}. */
  @Nullable Rules rules() {
    PoolSettings.Replacement replacement = settings.replacement();
    return replacement == null
        ? null
        : new Rules(
            requireNonNullElse(replacement.waitFor(), Duration.ZERO).toMillis(),
            requireNonNullElse(replacement.hold(), Duration.ZERO).toMillis(),
            settings.failsOver());
  }

  /** What is configured, over what was discovered. */
  Membership base(Map<String, Discovered> discovered) {
    Map<String, BackendSpec> base = new HashMap<>();
    discovered.forEach((id, backend) -> base.put(id, backend.spec()));
    base.putAll(configured.asMap());
    return new Membership(base);
  }

  Membership edited(Membership base, Edits stored) {
    Membership edited = stored.over(base);
    return scheme.algorithm() == Algorithm.SLOTS ? edited : edited.withoutSlots();
  }
}
