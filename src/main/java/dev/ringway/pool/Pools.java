package dev.ringway.pool;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.text.Text;
import java.time.Clock;
import java.util.Collection;
import java.util.Collections;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** Every pool, by name in any letter case. The set is fixed at start-up. */
public final class Pools {
  private final SortedMap<String, Pool> byName = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  public Pools(Map<String, PoolSettings> settings, Clock clock) {
    settings.forEach(
        (name, pool) ->
            byName.put(
                name,
                StartupException.naming(
                    "ringway.pools." + name, () -> new Pool(name, pool, clock))));
  }

  public Collection<Pool> all() {
    return Collections.unmodifiableCollection(byName.values());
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
