package dev.ringway.api;

import java.net.URI;
import java.util.List;
import java.util.Optional;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * A bean through which an application reads and changes its pools. A change goes to the same store
 * and audit log as one over the admin API, and so reaches every replica.
 *
 * <p>No call blocks. An unknown pool or backend, or a change that is not valid, gives an {@link
 * IllegalArgumentException}, and a store that is away an {@link IllegalStateException}.
 */
public interface RingwayPools {
  /**
   * A backend, as this replica sees it.
   *
   * @param id what names it in its pool
   * @param url its scheme, host and port
   * @param weight from 1 to 10,000
   * @param draining whether it gets no new keys
   * @param healthy whether it counts as up
   */
  record Backend(String id, URI url, int weight, boolean draining, boolean healthy) {}

  /** {@return the names of the pools, sorted} */
  List<String> names();

  /**
   * {@return a pool's backends, sorted by id}
   *
   * @param pool its name
   */
  List<Backend> backends(String pool);

  /**
   * {@return the id of the backend that owns a key, if any is active} Health, affinity and load may
   * send a request elsewhere.
   *
   * @param pool its name
   * @param key which is hashed as UTF-8
   */
  Optional<String> ownerOf(String pool, String key);

  /**
   * Adds a backend, when the result is subscribed to.
   *
   * @param pool its name
   * @param id one that is free in the pool
   * @param url such as {@code http://10.0.0.7:8080}
   * @param weight from 1 to 10,000
   * @return completes when the change is stored
   */
  Mono<Void> add(String pool, String id, URI url, int weight);

  /**
   * Gives a backend no new keys, when the result is subscribed to. Its pins and requests stay.
   *
   * @param pool its name
   * @param id the backend's
   * @return completes when the change is stored
   */
  Mono<Void> drain(String pool, String id);

  /**
   * Removes a backend that was not discovered, when the result is subscribed to.
   *
   * @param pool its name
   * @param id the backend's
   * @return completes when the change is stored
   */
  Mono<Void> remove(String pool, String id);

  /**
   * Follows a pool, whoever changes it: this replica, another, discovery or a health check.
   *
   * @param pool its name
   * @return its backends now, and within about 100 ms of each change. Changes that come closer
   *     together than that arrive as one. It completes if a reload removes the pool
   */
  Flux<List<Backend>> watch(String pool);
}
