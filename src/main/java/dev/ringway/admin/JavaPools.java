package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.api.RingwayPools;
import dev.ringway.config.PoolSettings;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Membership;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.RefusedException;
import dev.ringway.pool.Snapshot;
import dev.ringway.pool.StoreException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.springframework.context.annotation.Import;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The Java API's side of the pools. It is there with or without the admin API. */
@Import(PoolEditor.class)
public final class JavaPools implements RingwayPools {
  private static final String CALLER = "application";
  private static final Duration POLL = Duration.ofMillis(100);

  private final Pools pools;
  private final PoolEditor editor;

  JavaPools(Pools pools, PoolEditor editor) {
    this.pools = pools;
    this.editor = editor;
  }

  @Override
  public List<String> names() {
    return pools.all().stream().map(Pool::name).toList();
  }

  @Override
  public List<Backend> backends(String pool) {
    return backendsOf(find(pool));
  }

  private static List<Backend> backendsOf(Pool pool) {
    return pool.snapshot().backends().stream()
        .map(
            each ->
                new Backend(
                    each.id(),
                    URI.create(each.url().toString()),
                    each.spec().weight(),
                    !each.spec().isActive(),
                    each.health().isUp()))
        .toList();
  }

  @Override
  public Optional<String> ownerOf(String pool, String key) {
    Snapshot snapshot = find(pool).snapshot();
    return snapshot.active().isEmpty()
        ? Optional.empty()
        : Optional.of(snapshot.owner(snapshot.placement().hash(key.getBytes(UTF_8))).id());
  }

  @Override
  public Mono<Void> add(String pool, String id, URI url, int weight) {
    PoolSettings.Entry entry =
        new PoolSettings.Entry(id, url.toString(), Integer.toString(weight), null, null);
    return edit(
        pool,
        members -> members.add(editor.allowed(BackendSpec.of(entry, BackendSpec.Source.ADMIN))));
  }

  @Override
  public Mono<Void> drain(String pool, String id) {
    PoolSettings.Entry draining = new PoolSettings.Entry(id, null, null, "draining", null);
    return edit(pool, members -> members.put(members.get(id).with(draining)));
  }

  @Override
  public Mono<Void> remove(String pool, String id) {
    return edit(pool, members -> members.remove(id));
  }

  private Mono<Void> edit(String pool, UnaryOperator<Membership> change) {
    return Mono.fromCallable(() -> editor.edit(CALLER, pools.get(pool), revision -> true, change))
        .subscribeOn(Schedulers.boundedElastic())
        .onErrorMap(RefusedException.class, JavaPools::refusal)
        .onErrorMap(
            StoreException.class, away -> new IllegalStateException(away.getMessage(), away))
        .then();
  }

  /** It looks, so that a pool has nobody to tell and nothing waits for a slow subscriber. */
  @Override
  public Flux<List<Backend>> watch(String name) {
    return Mono.fromSupplier(() -> find(name))
        .flatMapMany(
            pool ->
                Flux.interval(Duration.ZERO, POLL, Schedulers.boundedElastic())
                    .onBackpressureLatest()
                    .takeWhile(tick -> pools.all().contains(pool))
                    .map(tick -> backendsOf(pool))
                    .distinctUntilChanged());
  }

  private Pool find(String name) {
    try {
      return pools.get(name);
    } catch (RefusedException unknown) {
      throw refusal(unknown);
    }
  }

  private static IllegalArgumentException refusal(RefusedException cause) {
    return new IllegalArgumentException(cause.getMessage(), cause);
  }
}
