package dev.ringway.pool;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.text.Text;
import java.time.Clock;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** Every pool, by name in any letter case. Thread-safe. */
public final class Pools {
  private volatile SortedMap<String, Pool> byName;

  public Pools(Map<String, PoolSettings> settings, Clock clock) {
    this.byName =
        index(
            settings.entrySet().stream()
                .map(
                    pool ->
                        StartupException.naming(
                            "ringway.pools." + pool.getKey(),
                            () -> new Pool(pool.getKey(), pool.getValue(), clock)))
                .toList());
  }

  private static SortedMap<String, Pool> index(List<Pool> pools) {
    SortedMap<String, Pool> index = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    pools.forEach(pool -> index.put(pool.name(), pool));
    return Collections.unmodifiableSortedMap(index);
  }

  public Collection<Pool> all() {
    return byName.values();
  }

  void replace(List<Pool> pools) {
    byName = index(pools);
  }

  public Pool get(String name) {
    Pool pool = byName.get(name);
    if (pool == null) {
      throw new RefusedException(
          RefusedException.Reason.UNKNOWN,
          "There is no pool "
              + Text.excerpt(name)
              + "; the pools are "
              + String.join(", ", byName.keySet()));
    }
    return pool;
  }
}
